package io.budgetcast.integration;

import static io.budgetcast.server.testing.Eventually.eventually;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.catchThrowableOfType;

import io.budgetcast.loadtest.stack.ReplicaProcess;
import io.budgetcast.server.testing.RawStream;
import io.budgetcast.server.testing.SharedCassandra;
import io.budgetcast.v1.BudgetAdminServiceGrpc;
import io.budgetcast.v1.BudgetStatus;
import io.budgetcast.v1.GetBudgetsRequest;
import io.budgetcast.v1.WatchRequest;
import io.grpc.CallOptions;
import io.grpc.ManagedChannel;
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
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;

/** Each limit, under a heap of 512 MiB. */
@Tag("slow")
class LimitsTest extends BesideBystander {

  @AutoClose
  private static final ReplicaProcess DEFAULTS =
      new ReplicaProcess(SharedCassandra.NODE.address()).launch();

  @AutoClose
  private static final ReplicaProcess TIGHT =
      new ReplicaProcess(
              SharedCassandra.NODE.address(),
              "limits.sockets=20",
              "limits.ads-per-connection=2000",
              "limits.ads-per-replica=2500",
              "limits.streams-per-second=10",
              "limits.admin-calls=2",
              "cassandra.reads-in-flight=2")
          .launch();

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

    var hasty =
        watch().send(RawStream.subscribe(1, new long[1_200_000])).send(RawStream.subscribe(2, ad));

    hasty.awaitStatus(ad, BudgetStatus.BudgetAvailable);
    assertThat(replica.metric("budgetcast_refusals_total{limit=\"changes-per-second\"}"))
        .isPositive();
  }

  @Test
  void adsInOneList_atTheDefaults() throws Exception {
    on(DEFAULTS);
    var held = watch().send(RawStream.subscribe(1, SharedCassandra.newAds(11_000)));
    calls.awaitGauges(2, 11_001, 11_001);

    var greedy = watch().send(RawStream.subscribe(1, SharedCassandra.newAds(200_001)));

    awaitOverLimit(greedy, "ads-per-connection", Duration.ofMinutes(2));
    var late = watch().send(RawStream.subscribe(1, SharedCassandra.newAds(10_000)));
    awaitOverLimit(late, "ads-per-replica", Duration.ofMinutes(1));
    assertBystanderIsCurrent();
    assertThat(held.ended).isNotDone();
    assertThat(held.messages()).allMatch(message -> message.getLimit().isEmpty());
  }

  @Test
  void adsPerConnection_andAdsPerReplica() throws Exception {
    on(TIGHT);

    assertAdsAreLimited(2000, Duration.ofSeconds(45));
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
