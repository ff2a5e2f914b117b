package io.budgetcast.loadtest;

import io.budgetcast.loadtest.stack.ReplicaProcess;
import io.budgetcast.server.testing.SharedCassandra;
import java.time.Duration;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;

/**
 * The limits on ads at their defaults, where they fill a heap of 512 MiB and overload the store.
 */
class LimitsDrill extends BesideBystander {
  @AutoClose
  private static final ReplicaProcess DEFAULTS =
      new ReplicaProcess(SharedCassandra.NODE.address()).launch();

  @Test
  void adsPerConnection_andAdsPerReplica() throws Exception {
    on(DEFAULTS);

    assertAdsAreLimited(200_000, Duration.ofMinutes(2));
  }
}
