package io.budgetcast.integration;

import static io.budgetcast.server.testing.Eventually.eventually;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.budgetcast.client.AdStatus;
import io.budgetcast.client.BudgetClient;
import io.budgetcast.loadtest.stack.Checkout;
import io.budgetcast.loadtest.stack.ReplicaProcess;
import io.budgetcast.server.testing.Calls;
import io.budgetcast.stores.Child;
import io.budgetcast.stores.Ports;
import java.time.Duration;
import java.util.List;
import java.util.function.Supplier;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;

@Tag("slow")
class OutageTest {
  @Test
  void cassandra_downAtStart_thenStoppedAndRestarted() throws Exception {
    int port = Ports.free();
    List<String> stores =
        List.of(
            "stores",
            "--data",
            Checkout.scratch("data").toString(),
            "--cql-port",
            "" + port,
            "--redis-port",
            "" + Ports.free());
    Supplier<Child> startStores =
        () -> {
          Child child = Checkout.start("stores", Checkout.budgetcast(List.of(), stores));
          return child.await(() -> child.output().equals("ready\n"), Duration.ofMinutes(2));
        };
    try (ReplicaProcess replica =
            new ReplicaProcess("127.0.0.1:" + port, "polling.longest=1s", "polling.stale-after=8s")
                .launch()
                .await("/healthz");
        Calls calls = new Calls(replica.port(), replica.adminPort());
        BudgetClient client = BudgetClient.connect(replica.address())) {
      assertThat(calls.http("/readyz").statusCode()).isEqualTo(503);
      assertThat(calls.http("/readyz").body()).contains("cannot reach Cassandra");
      eventually(
          () ->
              assertThat(List.of(client.status(1), client.status(2))).containsOnly(AdStatus.ERROR));
      assertThatThrownBy(() -> calls.put(Calls.total(1, 1))).hasMessageStartingWith("UNAVAILABLE");

      try (Child first = startStores.get()) {
        replica.await("/readyz");
        calls.put(Calls.total(1, 1), Calls.total(2, 0));
        eventually(
            () ->
                assertThat(List.of(client.status(1), client.status(2)))
                    .containsExactly(AdStatus.AVAILABLE, AdStatus.EXHAUSTED));
        List<ProcessHandle> children = first.process().descendants().toList();

        // Even a command that is killed outright takes its stores with it.
        first.kill();

        eventually(() -> assertThat(calls.http("/readyz").statusCode()).isEqualTo(503));
        assertThat(client.canServe(1)).as("the last status holds while it is young").isTrue();
        eventually(
            () ->
                assertThat(children)
                    .isNotEmpty()
                    .noneMatch(child -> child.isAlive() && child.info().command().isPresent()));
      }
      eventually(() -> assertThat(client.status(1)).isEqualTo(AdStatus.ERROR));
      assertThat(client.status(2)).isEqualTo(AdStatus.EXHAUSTED);
      assertThat(calls.metric("budgetcast_oldest_read_age_seconds")).isGreaterThan(7);

      try (Child second = startStores.get()) {
        eventually(() -> assertThat(client.canServe(1)).isTrue());
        replica.await("/readyz");
        assertThat(client.stats().disconnects()).isZero();
        assertThat(second.process().isAlive()).isTrue();
      }
      assertThat(replica.child().output()).doesNotContain("\tat ");
    }
  }
}
