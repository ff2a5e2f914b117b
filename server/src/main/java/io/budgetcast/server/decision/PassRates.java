package io.budgetcast.server.decision;

import io.budgetcast.server.rule.Verdict;

/**
 * Rounds pass rates to steps of 19%, so that engines hear only of changes that matter. The feedback
 * of spend makes up for the rounding.
 */
final class PassRates {
  private static final double STEP = Math.log(2) / 4;

  /** A rate stays as it is until the wanted one is so many steps away. */
  private static final double STICKINESS = 0.75;

  private PassRates() {}

  /** {@code last} is the rate in force, or 0. */
  static double round(double wanted, double last) {
    if (wanted >= 1) {
      return 1;
    }
    if (last > 0 && Math.abs(Math.log(wanted / last)) < STICKINESS * STEP) {
      return last;
    }
    return Math.max(Verdict.LOWEST_RATE, Math.exp(STEP * Math.rint(Math.log(wanted) / STEP)));
  }
}
