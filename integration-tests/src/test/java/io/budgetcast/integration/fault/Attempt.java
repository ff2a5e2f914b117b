package io.budgetcast.integration.fault;

/** One sending of a batch to one replica. Times are milliseconds of the run, here and elsewhere. */
record Attempt(ReplicaId replica, long from, long to, Outcome outcome, String answer) {
  /** What the tracker learnt. */
  enum Outcome {
    ACKNOWLEDGED,
    /** The batch may have counted all the same, even after the attempt had ended. */
    FAILED,
    /** A {@code SpendReporter} had it acknowledged, and may have used this replica for that. */
    REPORTED
  }

  @Override
  public String toString() {
    return "%s to %s at %s: %s"
        .formatted(StepLog.seconds(from), StepLog.seconds(to), replica, answer);
  }
}
