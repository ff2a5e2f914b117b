package io.budgetcast.client.internal;

import io.budgetcast.client.BudgetClient;

/** Counts what became of the client's connections, and logs each run of failures once. */
final class ConnectionHistory {
  private static final HostLog log = HostLog.of(BudgetClient.class);

  Failure lastFailure = Failure.of("");
  long disconnects;
  long moves;
  long failedAttempts;
  private boolean failing;

  void lost(Failure failure) {
    disconnects++;
    note("Lost the connection to Budgetcast", failure);
  }

  void couldNotConnect(Failure failure) {
    failedAttempts++;
    note("Cannot connect to Budgetcast", failure);
  }

  void couldNotMove(Failure failure) {
    failedAttempts++;
    note("Cannot move to another Budgetcast replica", failure);
  }

  /** A second connection that overtakes a silent first is no move: the first attempt failed. */
  void tookOver(MoveTimer.Cause cause) {
    if (cause == MoveTimer.Cause.NO_RESPONSE) {
      failedAttempts++;
    } else {
      moves++;
    }
  }

  void settled(String serverName) {
    if (failing) {
      log.info("Connected to Budgetcast replica %s", serverName);
    }
    failing = false;
  }

  boolean accessIsRefused() {
    return failing && lastFailure.accessRefused();
  }

  private void note(String what, Failure failure) {
    if (!failing || !failure.equals(lastFailure)) {
      log.warn("%s: %s", what, failure.text());
    }
    failing = true;
    lastFailure = failure;
  }
}
