package io.budgetcast.client.internal;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.awaitility.Awaitility.await;

import com.sun.management.ThreadMXBean;
import io.budgetcast.client.AccessRefusedException;
import io.budgetcast.client.AdStatus;
import io.budgetcast.client.BudgetClientMetrics;
import io.budgetcast.client.StatusListener;
import io.budgetcast.v1.WatchRequest;
import io.grpc.Status;
import io.grpc.netty.shaded.io.netty.util.concurrent.EventExecutor;
import io.grpc.netty.shaded.io.netty.util.internal.ThreadExecutorMap;
import io.micrometer.core.instrument.Gauge;
import io.micrometer.core.instrument.MeterRegistry;
import io.micrometer.core.instrument.simple.SimpleMeterRegistry;
import java.io.IOException;
import java.lang.management.ManagementFactory;
import java.net.InetAddress;
import java.time.Duration;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.Semaphore;
import java.util.concurrent.atomic.AtomicLong;
import java.util.stream.LongStream;
import org.awaitility.Awaitility;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** The client on real sockets, with a clock that the test moves. */
class LiveClientTest {
  private static final Duration PATIENCE = Duration.ofSeconds(30);

  @AutoClose private final ScriptedServer server = new ScriptedServer();
  @AutoClose private LiveClient client;
  private final AtomicLong clock = new AtomicLong();
  private final List<String> heard = new CopyOnWriteArrayList<>();
  private volatile StatusListener listener = (ad, status) -> heard.add(ad + " " + status);

  LiveClientTest() throws IOException {}

  @BeforeAll
  static void pollQuickly() {
    Awaitility.setDefaultPollInterval(Duration.ofMillis(5));
  }

  @BeforeEach
  void create() {
    client =
        new LiveClient(
            new Dialer(
                Dialer.parse("127.0.0.1:" + server.port()), null, null, InetAddress::getAllByName),
            new ClientOptions(
                "engine",
                Duration.ofMinutes(40),
                Duration.ofMinutes(100),
                20_000,
                (ad, status) -> listener.onChange(ad, status)),
            clock::get,
            () -> 1);
    client.subscribe(1);
  }

  private ScriptedServer.Call connected() throws InterruptedException {
    client.start();
    ScriptedServer.Call call = server.accept().greet().answer();
    assertThat(client.awaitSnapshot(PATIENCE)).isTrue();
    await().until(() -> heard.contains("1 AVAILABLE"));
    return call;
  }

  private void pass(Duration time) {
    clock.addAndGet(time.toNanos());
  }

  private void awaitStatus(long ad, AdStatus status) {
    await().atMost(PATIENCE).until(() -> client.status(ad) == status);
  }

  @Test
  void asking_subscribesEveryAdOnce_evenInOneQuickPass() throws Exception {
    LongStream.range(-9_000, 9_000).forEach(ad -> assertThat(client.canServe(ad)).isFalse());
    client.start();

    ScriptedServer.Call call = server.accept().greet().answer().answer().answer();

    assertThat(client.awaitSnapshot(PATIENCE)).isTrue();
    assertThat(LongStream.range(-9_000, 9_000).allMatch(client::canServe)).isTrue();
    assertThat(call.requests).isEmpty();
  }

  @Test
  void lookUps_allocateNothing_hitOrMiss() throws Exception {
    connected();
    ThreadMXBean threads = (ThreadMXBean) ManagementFactory.getThreadMXBean();
    long[] allocated = new long[2];
    for (int round = 0; round < 2; round++) {
      long before = threads.getCurrentThreadAllocatedBytes();
      for (long ad = 0; ad < 10_000; ad++) {
        client.canServe(1);
        client.status(ad + round * 10_000L);
      }
      allocated[round] = threads.getCurrentThreadAllocatedBytes() - before;
    }

    // The first round links the code. One object for each call would be 160,000 bytes.
    assertThat(allocated[1]).isLessThan(2_000);
  }

  @Test
  void awaitSnapshot_waitsForTheTokenOfTheLatestSubscribe() throws Exception {
    ScriptedServer.Call call = connected();
    client.subscribe(2);

    assertThat(client.awaitSnapshot(Duration.ofMillis(50))).isFalse();
    call.answer();
    assertThat(client.awaitSnapshot(PATIENCE)).isTrue();
    assertThat(client.canServe(2)).isTrue();
  }

  @Test
  void streamThatEndsWithOk_clearsTheCache_andSubscribesAgain() throws Exception {
    connected().responses.onCompleted();
    awaitStatus(1, AdStatus.UNKNOWN);

    pass(Duration.ofMillis(100));
    WatchRequest again = server.accept().request();

    assertThat(again.getSubscribeList()).containsExactly(1L);
    assertThat(again.getClientName()).isEqualTo("engine");
    assertThat(client.stats().disconnects()).isEqualTo(1);
    await().until(() -> heard.equals(List.of("1 AVAILABLE", "1 UNKNOWN")));
  }

  @Test
  void threeMissedHeartbeats_clearTheCache_andTwoDoNot() throws Exception {
    ScriptedServer.Call call = connected();
    pass(Duration.ofMinutes(179));
    server.accept();
    assertThat(client.canServe(1)).isTrue();

    pass(Duration.ofMinutes(10));

    awaitStatus(1, AdStatus.UNKNOWN);
    assertThat(call.closed).succeedsWithin(PATIENCE);
  }

  @ParameterizedTest
  @ValueSource(ints = {0, 1})
  void attemptWithoutAGreeting_getsASecondBesideIt_andWhicheverGreetsFirstIsKept(int quicker)
      throws Exception {
    client.start();
    ScriptedServer.Call first = server.accept();
    pass(Duration.ofMillis(2001));
    List<ScriptedServer.Call> attempts = List.of(first, server.accept());

    attempts.get(quicker).greet().answer();

    awaitStatus(1, AdStatus.AVAILABLE);
    assertThat(attempts.get(1 - quicker).closed).succeedsWithin(PATIENCE);
    assertThat(attempts.get(quicker).closed).isNotDone();
  }

  @ParameterizedTest
  @CsvSource({"200, true", "400, false"})
  void heartbeatThatThisProcessHasYetToRead_isNotMissed_butOnlyForAsLongAgain(
      int minutes, boolean kept) throws Exception {
    Semaphore stuck = new Semaphore(0);
    CompletableFuture<EventExecutor> network = new CompletableFuture<>();
    client =
        new LiveClient(
            new Dialer(
                Dialer.parse("127.0.0.1:" + server.port()), null, null, InetAddress::getAllByName),
            new ClientOptions("engine", Duration.ofDays(1), Duration.ofDays(1), 10, null),
            clock::get,
            () -> 1,
            (ad, from, to) -> network.complete(ThreadExecutorMap.currentExecutor()));
    client.subscribe(1);
    client.start();
    ScriptedServer.Call call = server.accept().greet().answer();
    network.join().execute(stuck::acquireUninterruptibly);
    await().until(stuck::hasQueuedThreads);
    try {
      call.say(response -> response.addExhausted(1));
      pass(Duration.ofMinutes(minutes));
      await().during(Duration.ofMillis(100)).until(() -> client.canServe(1) == kept);
    } finally {
      stuck.release();
    }

    awaitStatus(1, kept ? AdStatus.EXHAUSTED : AdStatus.UNKNOWN);
  }

  @Test
  void unansweredAttempts_doubleTheWait_upToABound() throws Exception {
    client.start();
    Set<String> failures = new LinkedHashSet<>();
    await()
        .atMost(PATIENCE)
        .until(
            () -> {
              pass(Duration.ofSeconds(1));
              failures.add(client.stats().lastFailure().replaceAll("\\D", ""));
              return client.stats().failedAttempts() > 6;
            });
    assertThat(failures).contains("5", "20").isSubsetOf("", "5", "10", "20");
  }

  private ScriptedServer.Call greetedWithHorizon(ScriptedServer.Call call, long millis) {
    return call.say(first -> first.setHeartbeatMillis(3_600_000).setReadHorizonMillis(millis));
  }

  @ParameterizedTest
  @ValueSource(strings = {"move", "reconnect", "loss during a move"})
  void stop_isNotUndoneByAnotherReplica_untilItsHorizonHasPassedTheStop(String way)
      throws Exception {
    client.subscribe(2, 3);
    ScriptedServer.Call old = connected().say(response -> response.addExhausted(1).addError(2));
    awaitStatus(2, AdStatus.ERROR);
    if (way.equals("reconnect")) {
      old.responses.onCompleted();
      awaitStatus(1, AdStatus.UNKNOWN);
    } else {
      old.say(response -> response.setDraining(true));
    }
    pass(Duration.ofSeconds(1));
    ScriptedServer.Call next = greetedWithHorizon(server.accept(), -5000);
    if (way.equals("loss during a move")) {
      old.responses.onCompleted();
      awaitStatus(3, AdStatus.UNKNOWN);
    }
    next.answer();
    assertThat(client.awaitSnapshot(PATIENCE)).isTrue();
    await().until(() -> client.stats().moves() + client.stats().disconnects() == 1);
    assertThat(List.of(client.canServe(1), client.canServe(2), client.canServe(3)))
        .containsExactly(false, false, true);
    assertThat(client.stats().ads(AdStatus.UNKNOWN)).isZero();

    next.say(response -> response.addExhausted(1))
        .say(response -> response.setReadHorizonMillis(1));

    awaitStatus(2, AdStatus.AVAILABLE);
    assertThat(client.status(1)).isEqualTo(AdStatus.EXHAUSTED);
  }

  @Test
  void stop_isNotUndoneByAReplicaWithoutAHorizon_forSixSeconds() throws Exception {
    ScriptedServer.Call old =
        connected().say(response -> response.addExhausted(1).setDraining(true));
    ScriptedServer.Call next = server.accept().greet().answer();
    assertThat(old.closed).succeedsWithin(PATIENCE);
    assertThat(client.canServe(1)).isFalse();

    pass(Duration.ofMillis(6001));
    next.say(heartbeat -> heartbeat);

    awaitStatus(1, AdStatus.AVAILABLE);
  }

  @Test
  void adsOverALimit_askOtherReplicasForRoom_everMoreRarely_andSendNoListToAFullOne()
      throws Exception {
    ScriptedServer.Call full =
        connected().say(response -> response.addError(1).setLimit("a = 1").setFull(true));
    for (long millis = 100; millis < 60_000; millis *= 2) {
      ScriptedServer.Call probe = server.accept().say(response -> response.setFull(true));
      assertThat(probe.closed).succeedsWithin(PATIENCE);
      assertThat(probe.requests).isEmpty();
      pass(Duration.ofMillis(millis - 1));
      await().during(Duration.ofMillis(30)).until(server.calls::isEmpty);
      pass(Duration.ofMillis(1));
    }
    assertThat(client.stats().limit()).isEqualTo("a = 1");

    server.accept().greet().answer();

    awaitStatus(1, AdStatus.AVAILABLE);
    assertThat(full.closed).succeedsWithin(PATIENCE);
    assertThat(client.stats().adsOverLimit()).isZero();
  }

  @Test
  void idleAd_isUnsubscribed_whileAskedAndExplicitOnesStay() throws Exception {
    ScriptedServer.Call call = connected();
    client.canServe(2);
    call.answer();
    client.canServe(3);
    call.answer();

    await()
        .until(
            () -> {
              client.canServe(3);
              pass(Duration.ofSeconds(60));
              return !call.requests.isEmpty();
            });

    assertThat(Duration.ofNanos(clock.get())).isGreaterThanOrEqualTo(Duration.ofMinutes(40));
    assertThat(call.request().getUnsubscribeList()).containsExactly(2L);
    assertThat(client.stats().ads(AdStatus.AVAILABLE)).isEqualTo(2);
  }

  @Test
  void statusOfAnUnsubscribedAd_isIgnored() throws Exception {
    ScriptedServer.Call call = connected();
    client.unsubscribe(1);
    client.subscribe(2);

    call.say(late -> late.addAvailable(1).addExhausted(2));

    awaitStatus(2, AdStatus.EXHAUSTED);
    assertThat(client.stats().ads(AdStatus.AVAILABLE)).isZero();
  }

  @Test
  void periodicMove_swapsOnTheToken_andOnlyThenClosesTheOldStream() throws Exception {
    ScriptedServer.Call old = connected();
    pass(Duration.ofMinutes(100));
    ScriptedServer.Call next = server.accept().greet();
    long token = next.request().getSyncToken();
    next.say(response -> response.addExhausted(1));
    await().during(Duration.ofMillis(100)).until(() -> client.canServe(1) && !old.closed.isDone());

    next.say(response -> response.setSyncToken(token));

    awaitStatus(1, AdStatus.EXHAUSTED);
    assertThat(old.closed).succeedsWithin(PATIENCE);
    await().until(() -> heard.equals(List.of("1 AVAILABLE", "1 EXHAUSTED")));
    assertThat(client.stats().moves()).isEqualTo(1);
  }

  @Test
  void move_waitsForAnAdThatWasSubscribedDuringIt() throws Exception {
    ScriptedServer.Call old = connected().say(response -> response.setDraining(true));
    ScriptedServer.Call next = server.accept().greet();
    await().until(() -> !next.requests.isEmpty());
    client.subscribe(2);
    old.answer();
    awaitStatus(2, AdStatus.AVAILABLE);

    next.answer();
    await().during(Duration.ofMillis(100)).until(() -> client.canServe(2) && !old.closed.isDone());
    next.answer();

    assertThat(old.closed).succeedsWithin(PATIENCE);
    assertThat(heard).noneMatch(change -> change.contains("UNKNOWN"));
  }

  @ParameterizedTest
  @ValueSource(strings = {"fails", "is draining", "has errors", "never answers"})
  void move_toAReplicaThatIsNoGood_keepsTheOldStream_andTriesAgain(String fault) throws Exception {
    ScriptedServer.Call old = connected().say(response -> response.setDraining(true));
    ScriptedServer.Call bad = server.accept();
    switch (fault) {
      case "fails" -> bad.responses.onError(Status.UNAVAILABLE.asException());
      case "is draining" -> bad.say(response -> response.setDraining(true));
      case "has errors" -> {
        long token = bad.greet().request().getSyncToken();
        bad.say(response -> response.addError(1).setSyncToken(token));
      }
      default -> bad.greet().request();
    }

    await()
        .until(
            () -> {
              pass(Duration.ofSeconds(1));
              return client.stats().failedAttempts() > 0;
            });
    assertThat(old.closed).isNotDone();
    pass(Duration.ofSeconds(1));
    server.accept().greet().answer();

    assertThat(old.closed).succeedsWithin(PATIENCE);
    assertThat(heard).containsExactly("1 AVAILABLE");
  }

  @Test
  void move_offADrainingReplica_isNotVetoedByOneAdInHundreds() throws Exception {
    client.subscribe(LongStream.range(2, 300).toArray());
    ScriptedServer.Call old = connected().say(response -> response.setDraining(true));
    ScriptedServer.Call next = server.accept().greet();
    WatchRequest all = next.request();

    next.say(
        response ->
            response
                .addAllAvailable(LongStream.range(2, 300).boxed().toList())
                .addError(1)
                .setSyncToken(all.getSyncToken()));

    await()
        .until(
            () -> {
              pass(Duration.ofMillis(100));
              return old.closed.isDone();
            });
    assertThat(client.stats().ads(AdStatus.AVAILABLE)).isEqualTo(298);
  }

  @Test
  void oldStreamThatEndsDuringAMove_leavesNothingOfItsCache() throws Exception {
    ScriptedServer.Call old = connected().say(response -> response.setDraining(true));
    ScriptedServer.Call next = server.accept().greet();

    old.responses.onError(Status.UNAVAILABLE.asException());

    awaitStatus(1, AdStatus.UNKNOWN);
    next.answer();
    awaitStatus(1, AdStatus.AVAILABLE);
  }

  @Test
  void stuckOrThrowingListener_stallsNothing_andThenHearsTheNewestStatus() throws Exception {
    ScriptedServer.Call call = connected();
    StatusListener recording = listener;
    Semaphore stuck = new Semaphore(0);
    listener =
        (ad, status) -> {
          listener = recording;
          stuck.acquireUninterruptibly();
          throw new IllegalStateException("injected");
        };
    call.say(response -> response.addExhausted(1));
    await().until(stuck::hasQueuedThreads);

    call.say(response -> response.addAvailable(1)).say(response -> response.addError(1));
    awaitStatus(1, AdStatus.ERROR);
    stuck.release();

    await().until(() -> heard.equals(List.of("1 AVAILABLE", "1 ERROR")));
  }

  @Test
  void refusedCredential_isReportedPlainly() throws Exception {
    client.start();
    server
        .accept()
        .responses
        .onError(Status.PERMISSION_DENIED.withDescription("no role watch").asException());

    assertThatThrownBy(() -> client.awaitSnapshot(PATIENCE))
        .isInstanceOf(AccessRefusedException.class)
        .hasMessage("the server refused the credential: no role watch");
  }

  @Test
  void mostAds_refusesAnExplicitSubscribe_andTurnsAnAskAway() throws Exception {
    client.subscribe(LongStream.rangeClosed(1, 20_000).toArray());

    assertThatThrownBy(() -> client.subscribe(5, -1)).hasMessageContaining("maxAds");
    client.canServe(-1);
    client.start();
    assertThat(client.stats().adsTurnedAway()).isEqualTo(1);
    assertThat(client.stats().ads(AdStatus.UNKNOWN)).isEqualTo(20_000);
  }

  @Test
  void close_makesEveryAdUnknown_andMetricsFollow() throws Exception {
    ScriptedServer.Call call = connected();
    MeterRegistry registry = new SimpleMeterRegistry();
    new BudgetClientMetrics(client, "engine", "a").bindTo(registry);
    Gauge available =
        registry.get("budgetcast.client.ads").tags("status", "available", "engine", "a").gauge();
    assertThat(available.value()).isEqualTo(1);

    client.close();

    assertThat(client.status(1)).isEqualTo(AdStatus.UNKNOWN);
    assertThat(available.value()).isZero();
    assertThat(client.awaitSnapshot(PATIENCE)).isFalse();
    assertThat(call.closed).succeedsWithin(PATIENCE);
  }

  @Test
  void backoff_doublesWithJitter_upToFiveSeconds() {
    Backoff longest = new Backoff(() -> 1);
    Backoff shortest = new Backoff(() -> 0);

    assertThat(LongStream.generate(() -> longest.nextNanos() / 1_000_000).limit(8))
        .containsExactly(100L, 200L, 400L, 800L, 1600L, 3200L, 5000L, 5000L);
    assertThat(shortest.nextNanos()).isEqualTo(50_000_000);
  }
}
