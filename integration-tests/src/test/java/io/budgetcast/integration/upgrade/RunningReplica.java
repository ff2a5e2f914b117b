package io.budgetcast.integration.upgrade;

import static io.budgetcast.server.testing.Eventually.eventually;
import static org.assertj.core.api.Assertions.assertThat;

import io.budgetcast.loadtest.stack.ReplicaProcess;
import io.budgetcast.server.testing.Calls;

/** One run of a replica's process, of one version. */
record RunningReplica(Version version, ReplicaProcess process, Calls calls)
    implements AutoCloseable {
  /** Returns at once. The channel is new, so that no backoff from an earlier run delays it. */
  static RunningReplica launch(Version version, ReplicaProcess process) {
    process.runBy(version.build()::budgetcast).launch();
    return new RunningReplica(version, process, new Calls(process.port(), process.adminPort()));
  }

  RunningReplica awaitReady() {
    process.await("/readyz");
    return this;
  }

  void awaitEmptyBacklog() {
    eventually(
        () ->
            assertThat(process.metric("budgetcast_ledger_backlog_bytes"))
                .as("backlog of %s", this)
                .isZero());
  }

  void assertNoLossCounted() {
    assertThat(process.metric("budgetcast_ledger_losses_total")).as("losses at %s", this).isZero();
  }

  /** Sends SIGTERM, and waits for a clean end. */
  void drain() {
    process.child().close();
    assertThat(process.child().process().exitValue()).as(process.child().output()).isZero();
  }

  void kill() {
    process.close();
  }

  @Override
  public void close() {
    calls.close();
    kill();
  }

  @Override
  public String toString() {
    return "the " + version + " replica at " + process.address();
  }
}
