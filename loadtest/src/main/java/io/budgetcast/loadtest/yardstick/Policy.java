package io.budgetcast.loadtest.yardstick;

/** Decides whether engines serve one ad. Times never go back. */
public interface Policy {
  /** {@code engine} tells the engines apart, for a policy under which they may disagree. */
  boolean serves(int engine, double now);

  void reported(long micros, double servedAt, double now);
}
