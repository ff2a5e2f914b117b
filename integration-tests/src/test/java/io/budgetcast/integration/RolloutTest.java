package io.budgetcast.integration;

import static io.budgetcast.server.testing.Eventually.eventually;
import static org.assertj.core.api.Assertions.assertThat;

import com.google.gson.JsonParser;
import io.budgetcast.client.AdStatus;
import io.budgetcast.loadtest.stack.ReplicaProcess;
import io.budgetcast.server.testing.Calls;
import io.budgetcast.server.testing.FaultyLink;
import io.budgetcast.server.testing.Packages;
import io.budgetcast.server.testing.RawStream;
import io.budgetcast.server.testing.SharedCassandra;
import io.budgetcast.v1.BudgetStatus;
import io.grpc.Status;
import java.time.Duration;
import java.util.function.UnaryOperator;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;

@Tag("slow")
class RolloutTest {
  private static final Duration NEVER = Duration.ofHours(1);

  private final long[] ads = SharedCassandra.newAds(50);

  private ReplicaProcess replica(String name, String cassandra) {
    return new ReplicaProcess(
            cassandra,
            "name=" + name,
            "drain.notice=3s",
            "drain.spread=1s",
            "drain.deadline=8s",
            "log.format=json")
        .launch();
  }

  @Test
  void sigterm_behindHaproxy_movesEveryClientWithoutAGap_andEndsTheRestInTime() throws Exception {
    Packages.require("haproxy", "haproxy");
    try (ReplicaProcess a = replica("a", SharedCassandra.NODE.address());
        ReplicaProcess b = replica("b", SharedCassandra.NODE.address());
        Balancer balancer =
            new Balancer(
                "haproxy", UnaryOperator.identity(), a.await("/readyz"), b.await("/readyz"));
        Calls calls = new Calls(balancer.port, b.adminPort())) {
      calls.putAll(ads, 1);
      try (Engines engines = new Engines(10, balancer.address(), NEVER, ads);
          var oneAd = RawStream.oneAd(a.port()).send(RawStream.toggle(ads[0], true));
          var stubborn = RawStream.watch(a.port())) {
        oneAd.awaitStatus(ads[0], BudgetStatus.BudgetAvailable);
        assertThat(engines.on("a")).isNotEmpty();

        a.child().close();

        assertThat(a.child().process().exitValue()).isZero();
        assertThat(oneAd.awaitEnd().asException())
            .hasMessageStartingWith("UNAVAILABLE")
            .hasMessageContaining("draining");
        assertThat(stubborn.awaitEnd().getCode()).isEqualTo(Status.Code.UNAVAILABLE);
        assertThat(engines.on("b")).hasSize(10);
        engines.assertNothingLost();
        assertThat(a.child().output().lines())
            .isNotEmpty()
            .allMatch(
                line -> JsonParser.parseString(line).getAsJsonObject().has("formattedMessage"));
      }
      calls.awaitGauges(0, 0, 0);
    }
  }

  @Test
  void replicaCutOffFromCassandra_sendsItsClientsAway_andAKilledOneClearsThem() throws Exception {
    try (FaultyLink toCassandra = new FaultyLink(SharedCassandra.NODE.port());
        ReplicaProcess a = replica("a", "127.0.0.1:" + toCassandra.port()).await("/readyz");
        ReplicaProcess b = new ReplicaProcess(SharedCassandra.NODE.address(), "name=b");
        Calls calls = new Calls(a.port(), a.adminPort())) {
      calls.putAll(ads, 1);
      try (Engines engines = new Engines(5, a.address() + "," + b.address(), NEVER, ads)) {
        b.start();

        toCassandra.freeze(true);
        eventually(() -> assertThat(engines.on("b")).hasSize(5));
        assertThat(a.get("/readyz")).isEmpty();
        engines.assertNothingLost();

        a.close();
        b.close();
        engines.awaitAll(ad -> AdStatus.UNKNOWN);
        b.start();
        engines.awaitAll(ad -> AdStatus.AVAILABLE);
      }
    }
  }
}
