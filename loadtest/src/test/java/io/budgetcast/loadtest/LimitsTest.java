package io.budgetcast.loadtest;

import static io.budgetcast.server.testing.Eventually.eventually;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.catchThrowableOfType;

import io.budgetcast.client.AdStatus;
import io.budgetcast.loadtest.stack.ReplicaProcess;
import io.budgetcast.server.testing.Calls;
import io.budgetcast.server.testing.RawStream;
import io.budgetcast.server.testing.SharedCassandra;
import io.budgetcast.v1.AdBudgetServiceGrpc;
import io.budgetcast.v1.BudgetAdminServiceGrpc;
import io.budgetcast.v1.GetBudgetsRequest;
import io.budgetcast.v1.WatchRequest;
import io.budgetcast.v1.WatchResponse;
import io.grpc.CallOptions;
import io.grpc.ManagedChannel;
import io.grpc.MethodDescriptor;
import io.grpc.Status;
import io.grpc.StatusRuntimeException;
import java.net.InetAddress;
import java.net.Socket;
import java.net.SocketException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Objects;
import java.util.stream.LongStream;
import java.util.stream.Stream;
import org.assertj.core.api.Assertions;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;

/** Each limit, under a heap of 512 MiB, beside a client that must stay current throughout. */
class LimitsTest {
  private static final MethodDescriptor<WatchRequest, WatchResponse> WATCH =
      AdBudgetServiceGrpc.getWatchBudgetsMethod();

  @AutoClose
  private static final ReplicaProcess DEFAULTS =
      new ReplicaProcess(SharedCassandra.NODE.address()).launch();

  @AutoClose
  private static final ReplicaProcess TIGHT =
      new ReplicaProcess(
              SharedCassandra.NODE.address(),
              "limits.sockets=20",
              "limits.streams-per-second=10",
              "limits.admin-calls=2",
              "cassandra.reads-in-flight=2")
          .launch();

  private final long ad = SharedCassandra.newAd();
  private final List<AutoCloseable> opened = new ArrayList<>();
  private ReplicaProcess replica;
  private Calls calls;
  private Engines bystander;

  private void on(ReplicaProcess chosen) throws InterruptedException {
    replica = chosen.await("/readyz");
    calls = new Calls(replica.port(), replica.adminPort());
    calls.put(Calls.total(ad, 1));
    bystander = new Engines(1, replica.address(), Duration.ofHours(1), ad);
  }

  private void assertBystanderIsCurrent() {
    for (long cap : new long[] {0, 1}) {
      calls.put(Calls.total(ad, cap));
      bystander.awaitAll(each -> cap == 0 ? AdStatus.EXHAUSTED : AdStatus.AVAILABLE);
    }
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

  private RawStream<WatchRequest, WatchResponse> watch(
      ManagedChannel channel, CallOptions options) {
    var stream = new RawStream<>(channel, WATCH, options).read();
    opened.add(stream);
    return stream;
  }

  private RawStream<WatchRequest, WatchResponse> watch() {
    return watch(RawStream.channel(replica.port()), CallOptions.DEFAULT);
  }

  private void assertRefused(Status status, String limit) {
    assertThat(status.asException())
        .hasMessageStartingWith("RESOURCE_EXHAUSTED")
        .hasMessageContaining("budgetcast.limits." + limit);
    assertThat(replica.metric("budgetcast_refusals_total{limit=\"" + limit + "\"}")).isPositive();
  }

  private void assertOneRefused(List<? extends RawStream<?, ?>> streams, String limit) {
    eventually(() -> assertThat(streams).anyMatch(stream -> stream.ended.isDone()));
    assertRefused(
        streams.stream().filter(stream -> stream.ended.isDone()).findAny().orElseThrow().awaitEnd(),
        limit);
  }

  @Test
  void messageSize_beforeAndAfterGzip() throws Exception {
    on(DEFAULTS);

    assertRefused(
        watch()
            .send(WatchRequest.newBuilder().setClientName("x".repeat(4 << 20)).build())
            .awaitEnd(),
        "message-size");
    assertRefused(
        watch(RawStream.channel(replica.port()), CallOptions.DEFAULT.withCompression("gzip"))
            .send(WatchRequest.newBuilder().setClientName("x".repeat(100 << 20)).build())
            .awaitEnd(),
        "message-size");
  }

  @Test
  void largeMessagesAtOnce() throws Exception {
    on(DEFAULTS);
    WatchRequest large =
        RawStream.subscribe(1, LongStream.generate(() -> ad).limit(990_000).toArray());

    assertOneRefused(
        Stream.generate(this::watch).limit(30).toList().stream()
            .map(stream -> stream.send(large))
            .toList(),
        "large-messages");
  }

  @Test
  void changesPerSecond() throws Exception {
    on(DEFAULTS);

    assertRefused(
        watch().send(RawStream.subscribe(1, new long[1_000_001])).awaitEnd(), "changes-per-second");
  }

  @Test
  void adsPerConnection_andAdsPerReplica() throws Exception {
    on(DEFAULTS);
    var established = watch();
    var full = watch().send(RawStream.subscribe(1, SharedCassandra.newAds(200_000)));
    eventually(() -> assertThat(replica.metric("budgetcast_computers")).isEqualTo(200_001));

    assertRefused(
        watch().send(RawStream.subscribe(1, SharedCassandra.newAds(100_000))).awaitEnd(),
        "ads-per-replica");
    assertBystanderIsCurrent();
    established.send(RawStream.subscribe(1, SharedCassandra.newAd()));
    eventually(() -> assertThat(replica.metric("budgetcast_computers")).isEqualTo(200_002));
    assertThat(established.ended).isNotDone();
    assertThat(full.ended).isNotDone();
    assertRefused(full.send(RawStream.subscribe(2, ad)).awaitEnd(), "ads-per-connection");
  }

  @Test
  void connections() throws Exception {
    on(DEFAULTS);
    List<ManagedChannel> sockets =
        Stream.generate(() -> RawStream.channel(replica.port())).limit(20).toList();
    List<RawStream<?, ?>> streams = new ArrayList<>();
    for (int i = 1; i < 10_000; i++) {
      streams.add(
          watch(sockets.get(i % sockets.size()), CallOptions.DEFAULT)
              .send(RawStream.subscribe(1, ad)));
    }
    calls.awaitGauges(10_000, 10_000, 1);

    assertRefused(watch().awaitEnd(), "connections");
    assertBystanderIsCurrent();
    assertThat(streams).noneMatch(stream -> stream.ended.isDone());
  }

  @Test
  void adsPerAdminCall() throws Exception {
    on(DEFAULTS);

    assertRefused(
        catchThrowableOfType(
                StatusRuntimeException.class, () -> calls.putAll(SharedCassandra.newAds(20_001), 1))
            .getStatus(),
        "ads-per-admin-call");
  }

  @Test
  void adminCalls() throws Exception {
    on(TIGHT);
    GetBudgetsRequest slow =
        GetBudgetsRequest.newBuilder().addAllAdIds(Collections.nCopies(500, ad)).build();

    var futures =
        Stream.generate(() -> BudgetAdminServiceGrpc.newFutureStub(calls.channel).getBudgets(slow))
            .limit(10)
            .toList();

    List<Throwable> failures =
        futures.stream()
            .map(future -> Assertions.catchThrowable(future::get))
            .filter(Objects::nonNull)
            .toList();
    assertThat(failures).hasSizeBetween(1, 8);
    assertRefused(Status.fromThrowable(failures.get(0)), "admin-calls");
  }

  @Test
  void streamsPerSecond() throws Exception {
    on(TIGHT);
    ManagedChannel socket = RawStream.channel(replica.port());

    assertOneRefused(
        Stream.generate(() -> watch(socket, CallOptions.DEFAULT)).limit(200).toList(),
        "streams-per-second");
  }

  @Test
  void sockets() throws Exception {
    on(TIGHT);
    List<Integer> firstBytes = new ArrayList<>();
    for (int i = 0; i < 20; i++) {
      Socket socket = new Socket(InetAddress.getLoopbackAddress(), replica.port());
      opened.add(socket);
      try {
        firstBytes.add(socket.getInputStream().read());
      } catch (SocketException reset) {
        firstBytes.add(-1);
      }
    }

    assertThat(firstBytes).startsWith(0).endsWith(-1);
    assertBystanderIsCurrent();
  }
}
