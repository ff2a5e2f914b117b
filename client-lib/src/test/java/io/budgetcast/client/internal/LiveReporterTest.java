package io.budgetcast.client.internal;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.awaitility.Awaitility.await;

import io.budgetcast.client.Servers;
import io.budgetcast.client.Spend;
import io.budgetcast.client.SpendRefusedException;
import io.budgetcast.client.SpendReporter;
import io.budgetcast.v1.RecordSpendRequest;
import io.budgetcast.v1.RecordSpendResponse;
import io.budgetcast.v1.SpendEvent;
import io.budgetcast.v1.SpendServiceGrpc;
import io.grpc.Server;
import io.grpc.Status;
import io.grpc.netty.shaded.io.grpc.netty.NettyServerBuilder;
import io.grpc.stub.StreamObserver;
import java.io.IOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.locks.LockSupport;
import java.util.function.Function;
import java.util.stream.LongStream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;

/** The reporter on real sockets, against servers whose answers the tests choose. */
class LiveReporterTest {
  private final Map<Long, RecordSpendRequest> counted = new ConcurrentHashMap<>();
  private final List<Server> servers = new ArrayList<>();
  private final List<String> refusals = new CopyOnWriteArrayList<>();
  private final AtomicInteger calls = new AtomicInteger();

  @AfterEach
  void stop() {
    servers.forEach(Server::shutdownNow);
  }

  /** A batch that gets UNKNOWN is counted, as if its answer were lost. */
  private String serve(Function<RecordSpendRequest, Status> answer) throws IOException {
    Server server =
        NettyServerBuilder.forAddress(new InetSocketAddress(InetAddress.getLoopbackAddress(), 0))
            .addService(
                new SpendServiceGrpc.SpendServiceImplBase() {
                  @Override
                  public void recordSpend(
                      RecordSpendRequest batch, StreamObserver<RecordSpendResponse> reply) {
                    calls.incrementAndGet();
                    Status status = answer.apply(batch);
                    boolean duplicate =
                        (status.isOk() || status.equals(Status.UNKNOWN))
                            && counted.put(batch.getSequence(), batch) != null;
                    if (status.isOk()) {
                      reply.onNext(
                          RecordSpendResponse.newBuilder().setDuplicate(duplicate).build());
                      reply.onCompleted();
                    } else {
                      reply.onError(status.asException());
                    }
                  }
                })
            .build()
            .start();
    servers.add(server);
    return "127.0.0.1:" + server.getPort();
  }

  private SpendReporter.Builder reporter(String addresses) {
    return SpendReporter.builder(Servers.at(addresses))
        .onRefused(
            (source, sequence, events, reason) ->
                events.forEach(event -> refusals.add(event.micros() + " " + reason)));
  }

  private LongStream amounts() {
    return counted.values().stream()
        .flatMap(batch -> batch.getEventsList().stream())
        .mapToLong(SpendEvent::getMicros);
  }

  @Test
  void eventsOfManyThreads_throughASmallBuffer_andLostAnswers_arriveOnceEach() throws Exception {
    String addresses =
        serve(batch -> Status.UNAVAILABLE)
            + ","
            + serve(batch -> calls.get() % 20 == 0 ? Status.UNKNOWN : Status.OK);
    try (SpendReporter reporter = reporter(addresses).bufferSize(1000).build()) {
      LongStream.range(0, 50_000)
          .parallel()
          .forEach(
              amount -> {
                while (!reporter.record(amount % 7, amount)) {
                  LockSupport.parkNanos(100_000);
                }
              });
    }

    assertThat(amounts().sorted().toArray()).isEqualTo(LongStream.range(0, 50_000).toArray());
    assertThat(Collections.max(counted.keySet())).isEqualTo(counted.size());
    assertThat(refusals).isEmpty();
  }

  @Test
  void fullBuffer_isToldAtOnce_andClosingHandsBackAllThatWasTaken() throws Exception {
    SpendReporter reporter =
        reporter(serve(batch -> Status.PERMISSION_DENIED))
            .bufferSize(10)
            .closeTimeout(Duration.ZERO)
            .build();
    AtomicInteger taken = new AtomicInteger();
    await()
        .until(
            () -> {
              boolean took = reporter.record(1, 5);
              taken.addAndGet(took ? 1 : 0);
              return !took && reporter.lastFailure().contains("refused the credential");
            });
    assertThat(reporter.pending()).isEqualTo(taken.get());
    assertThat(reporter.flush(Duration.ofMillis(20))).isFalse();
    CompletableFuture<Boolean> own = reporter.send("log", 1, List.of(new Spend(1, 1, 1)));

    reporter.close();

    assertThat(refusals).hasSize(taken.get()).allMatch(line -> line.contains("closed before"));
    assertThat(own).isCompletedExceptionally();
    assertThat(reporter.record(1, 1)).isFalse();
    assertThat(reporter.pending()).isZero();
  }

  @Test
  void refusedBatch_goesToTheListener_andHoldsUpNoOther() throws Exception {
    try (SpendReporter reporter =
        reporter(
                serve(
                    batch ->
                        batch.getEvents(0).getMicros() == 13
                            ? Status.INVALID_ARGUMENT.withDescription("unlucky")
                            : Status.OK))
            .build()) {
      for (long amount : new long[] {13, 14}) {
        assertThat(reporter.record(1, amount)).isTrue();
        assertThat(reporter.flush(Duration.ofSeconds(30))).isTrue();
      }
      assertThatThrownBy(reporter.send("log", 9, List.of(new Spend(1, 13, 1)))::join)
          .hasCauseInstanceOf(SpendRefusedException.class);
    }

    assertThat(refusals).containsExactly("13 INVALID_ARGUMENT: unlucky");
    assertThat(amounts()).containsExactly(14L);
  }

  @Test
  void fullBacklog_isRetried_andAReplayIsADuplicate() throws Exception {
    Status full =
        Status.RESOURCE_EXHAUSTED.withDescription("(budgetcast.limits.ledger-backlog = 1)");
    try (SpendReporter reporter =
        reporter(serve(batch -> calls.get() < 3 ? full : Status.OK)).build()) {
      assertThat(reporter.send("log", 7, List.of(new Spend(1, 2, 3))).join()).isFalse();
      assertThat(reporter.send("log", 7, List.of(new Spend(1, 2, 3))).join()).isTrue();
    }
    assertThat(counted.get(7L).getSource()).isEqualTo("log");
  }

  @Test
  void eventThatWouldSpoilItsBatch_isRefusedToItsCaller() throws Exception {
    try (SpendReporter reporter = reporter(serve(batch -> Status.OK)).build()) {
      assertThatThrownBy(() -> reporter.record(1, -1)).hasMessageContaining("negative");
      assertThatThrownBy(() -> reporter.record(1, 1, System.currentTimeMillis() / 1000))
          .hasMessageContaining("milliseconds");
      assertThat(reporter.pending()).isZero();
    }
  }
}
