package io.budgetcast.integration;

import static io.budgetcast.server.testing.Eventually.eventually;
import static org.assertj.core.api.Assertions.assertThat;

import io.budgetcast.client.AdStatus;
import io.budgetcast.loadtest.stack.ReplicaProcess;
import io.budgetcast.server.testing.Calls;
import io.budgetcast.server.testing.RawStream;
import io.budgetcast.server.testing.SharedCassandra;
import io.budgetcast.v1.AdBudgetServiceGrpc;
import io.budgetcast.v1.BudgetStatus;
import io.budgetcast.v1.WatchRequest;
import io.budgetcast.v1.WatchResponse;
import io.grpc.CallOptions;
import io.grpc.ManagedChannel;
import io.grpc.MethodDescriptor;
import io.grpc.Status;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.api.AfterEach;

/** Pushes a replica to a limit, beside a client that must stay current throughout. */
abstract class BesideBystander {
  private static final MethodDescriptor<WatchRequest, WatchResponse> WATCH =
      AdBudgetServiceGrpc.getWatchBudgetsMethod();

  final long ad = SharedCassandra.newAd();
  final List<AutoCloseable> opened = new ArrayList<>();
  ReplicaProcess replica;
  Calls calls;
  private Engines bystander;

  void on(ReplicaProcess chosen) throws InterruptedException {
    replica = chosen.await("/readyz");
    calls = new Calls(replica.port(), replica.adminPort());
    calls.put(Calls.total(ad, 1));
    bystander = new Engines(1, replica.address(), Duration.ofHours(1), ad);
  }

  void assertBystanderIsCurrent() {
    for (long cap : new long[] {0, 1}) {
      calls.put(Calls.total(ad, cap));
      bystander.awaitAll(each -> cap == 0 ? AdStatus.EXHAUSTED : AdStatus.AVAILABLE);
    }
    assertBystanderLostNothing();
  }

  void assertBystanderLostNothing() {
    bystander.assertNothingLost();
  }

  @AfterEach
  void nothingIsLeft() throws Exception {
    for (AutoCloseable each : opened) {
      each.close();
    }
    try (Calls own = calls;
        Engines engines = bystander) {
      own.awaitGauges(engines.clients.size(), 1, 1);
      assertBystanderIsCurrent();
    }
  }

  RawStream<WatchRequest, WatchResponse> watch(ManagedChannel channel, CallOptions options) {
    var stream = new RawStream<>(channel, WATCH, options).read();
    opened.add(stream);
    return stream;
  }

  RawStream<WatchRequest, WatchResponse> watch() {
    return watch(RawStream.channel(replica.port()), CallOptions.DEFAULT);
  }

  void assertRefused(Status status, String limit) {
    assertThat(status.asException())
        .hasMessageStartingWith("RESOURCE_EXHAUSTED")
        .hasMessageContaining("budgetcast.limits." + limit);
    assertThat(replica.metric("budgetcast_refusals_total{limit=\"" + limit + "\"}")).isPositive();
  }

  /** The replica must have room for one full connection, and not for half of another. */
  void assertAdsAreLimited(int perConnection, Duration patience) throws Exception {
    var full = watch().send(RawStream.subscribe(1, SharedCassandra.newAds(perConnection)));
    eventually(
        patience,
        () -> assertThat(replica.metric("budgetcast_computers")).isEqualTo(perConnection + 1));

    var newcomer = watch().send(RawStream.subscribe(1, SharedCassandra.newAds(perConnection / 2)));
    awaitOverLimit(newcomer, "ads-per-replica", patience);
    assertBystanderIsCurrent();

    awaitOverLimit(full.send(RawStream.subscribe(2, ad)), "ads-per-connection", patience);
    assertThat(full.statuses.get(ad)).isEqualTo(BudgetStatus.BudgetError);
    full.close();
    newcomer.close();
  }

  void awaitOverLimit(
      RawStream<WatchRequest, WatchResponse> stream, String limit, Duration patience) {
    eventually(
        patience,
        () ->
            assertThat(stream.messages())
                .map(WatchResponse::getLimit)
                .anyMatch(named -> named.contains(limit)));
    assertThat(stream.ended).isNotDone();
    assertThat(replica.metric("budgetcast_refusals_total{limit=\"" + limit + "\"}")).isPositive();
  }
}
