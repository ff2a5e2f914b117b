package io.budgetcast.integration.fault.engines;

/** A change of one ad, from when its first attempt began until one was acknowledged. */
record BudgetChange(Kind kind, long beganAt, long acknowledgedAt) {
  enum Kind {
    OPEN,
    ZERO_CAP,
    DELETE,
    COUNTER_SPEND,
    LEDGER_SPEND
  }
}
