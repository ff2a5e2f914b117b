package io.budgetcast.client.internal;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.awaitility.Awaitility.await;

import com.sun.management.ThreadMXBean;
import io.budgetcast.client.AccessRefusedException;
import io.budgetcast.client.AdStatus;
import io.budgetcast.client.BudgetClientMetrics;
import io.budgetcast.client.StatusListener;
import io.budgetcast.dialer.Dialer;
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
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Semaphore;
import java.util.stream.LongStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** Look-ups, subscriptions, lost connections and the listener. */
class LiveClientTest extends OnScriptedServer {
  LiveClientTest() throws IOException {}

  @Test
  void asking_subscribesEveryAdOnce_evenInOneQuickPass() throws Exception {
    LongStream.range(-9_000, 9_000).forEach(ad -> assertThat(client.canServe(ad)).isFalse());
    client.start();

    ScriptedServer.Call call = server.accept().sendFirstResponse().answer().answer().answer();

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
  void attemptWithoutAResponse_getsASecondBesideIt_andWhicheverRespondsFirstIsKept(int quicker)
      throws Exception {
    client.start();
    ScriptedServer.Call first = server.accept();
    pass(Duration.ofMillis(2001));
    List<ScriptedServer.Call> attempts = List.of(first, server.accept());

    attempts.get(quicker).sendFirstResponse().answer();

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
    ScriptedServer.Call call = server.accept().sendFirstResponse().answer();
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
  void unansweredAttempts_doubleTheWait_upToABound_andUntilASnapshot() throws Exception {
    client.start();
    Deque<Attempt> open = twoAttempts();
    long backoffMillis = 100;
    // The second attempt began before any had gone unanswered.
    for (int seconds : new int[] {5, 5, 10, 20, 20}) {
      assertGivenUpAfter(seconds, open.remove());
      pass(Duration.ofMillis(backoffMillis));
      backoffMillis *= 2;
      open.add(new Attempt(server.accept(), clock.get()));
    }
    ScriptedServer.Call good = open.getLast().call().sendFirstResponse().answer();
    awaitStatus(1, AdStatus.AVAILABLE);
    good.responses.onCompleted();
    awaitStatus(1, AdStatus.UNKNOWN);
    pass(Duration.ofSeconds(1));

    assertGivenUpAfter(5, twoAttempts().remove());
  }

  private record Attempt(ScriptedServer.Call call, long openedAt) {}

  private Deque<Attempt> twoAttempts() throws InterruptedException {
    Attempt first = new Attempt(server.accept(), clock.get());
    pass(Duration.ofMillis(2001));
    return new ArrayDeque<>(List.of(first, new Attempt(server.accept(), clock.get())));
  }

  private void assertGivenUpAfter(int seconds, Attempt attempt) {
    clock.set(attempt.openedAt() + Duration.ofSeconds(seconds).toNanos());
    await().during(Duration.ofMillis(50)).until(() -> !attempt.call().closed.isDone());
    pass(Duration.ofMillis(1));
    assertThat(attempt.call().closed).succeedsWithin(PATIENCE);
    assertThat(client.stats().lastFailure()).endsWith("within " + seconds + " s");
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
