package io.budgetcast.loadtest.yardstick;

/** Decides how many of a paced ad's requests are served. Times never go back. */
interface Pacer {
  double passRate(double now);

  /** For one that real engines draw for, and whose rate is therefore 1. */
  default boolean passes() {
    return true;
  }

  void reported(long micros, double servedAt, double now);
}
