package io.budgetcast.server.dispatch;

import static io.budgetcast.server.testing.Eventually.eventually;
import static io.budgetcast.server.testing.Eventually.steadily;
import static java.util.concurrent.TimeUnit.SECONDS;
import static org.assertj.core.api.Assertions.assertThat;

import io.budgetcast.server.budget.Status;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.concurrent.BlockingQueue;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.LinkedBlockingQueue;
import java.util.stream.LongStream;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;

class DispatcherTest {
  @AutoClose private final Rig rig = new Rig(Duration.ofHours(1), Duration.ofHours(1));
  private final Rig.Client client = rig.new Client(true);

  @Test
  void subscribe_repeated_isAnsweredAgain_andOtherwiseOnlyChangesCome() {
    rig.set(1, Status.AVAILABLE);

    assertThat(client.sync(1, 1)).isEqualTo(1);
    rig.set(1, Status.AVAILABLE);
    assertThat(client.sync(2)).isZero();
    assertThat(client.sync(3, 1)).isEqualTo(1);
  }

  @Test
  void unsubscribeAndSubscribe_inOneRequest_isAnswered() {
    client.sync(1, 1);

    client.send(new long[] {1}, new long[] {1}, 2);

    assertThat(client.readTo(2)).isEqualTo(1);
    rig.awaitGauge("computers", 1);
  }

  @Test
  void slowReader_getsOnlyTheNewestStatus_andNothingOfAChangeThatWasUndone() {
    rig.set(1, Status.AVAILABLE);
    rig.set(2, Status.AVAILABLE);
    client.sync(1, 1, 2);

    rig.set(1, Status.ERROR);
    rig.set(2, Status.ERROR);
    rig.awaitGauge("ads", 2, "status", "error");
    rig.awaitGauge("outbox.depth", 2);
    rig.set(1, Status.EXHAUSTED);
    rig.set(2, Status.AVAILABLE);
    rig.awaitGauge("ads", 0, "status", "error");

    assertThat(client.sync(2)).isEqualTo(1);
    assertThat(client.cache).isEqualTo(Map.of(1L, Status.EXHAUSTED, 2L, Status.AVAILABLE));
  }

  @Test
  void syncToken_waitsForASlowFirstRead_whileHeartbeatsGoOn() throws Exception {
    BlockingQueue<Runnable> held = new LinkedBlockingQueue<>();
    rig.store.delivery = held::add;
    client.send(Rig.NONE, new long[] {7}, 1);
    client.send(Rig.NONE, Rig.NONE, 2);
    for (int i = 0; i < 3; i++) {
      assertThat(client.next()).matches(update -> update.size() == 0 && update.syncToken() == 0);
    }

    held.take().run();

    assertThat(client.readTo(2)).isEqualTo(1);
  }

  @Test
  void largeSnapshot_comesInBoundedMessages_withTheTokenOnTheLast() {
    long[] ads = LongStream.range(-20_000, 20_000).toArray();
    client.send(Rig.NONE, ads, 1);
    rig.awaitGauge("ads", ads.length, "status", "error");

    List<Update> updates = List.of(client.next(), client.next(), client.next());

    assertThat(updates).map(Update::size).containsExactly(16_384, 16_384, 7232);
    assertThat(updates).map(Update::syncToken).containsExactly(0L, 0L, 1L);
    client.updates.cancel();
    rig.awaitGauge("computers", 0);
  }

  @Test
  void closedSendingSide_keepsGettingUpdates() {
    client.sync(1, 1);
    client.requests.sendComplete();

    rig.set(1, Status.AVAILABLE);

    eventually(() -> assertThat(client.next().available()).containsExactly(1));
  }

  @Test
  void computer_stopsWithItsLastSubscriber() {
    Rig.Client other = rig.new Client(true);
    client.sync(1, 1, 2);
    other.sync(1, 2);
    rig.awaitGauge("computers", 2);

    client.updates.cancel();
    rig.awaitGauge("computers", 1);
    other.send(new long[] {2}, Rig.NONE, 0);
    rig.awaitGauge("computers", 0);
    rig.awaitGauge("subscriptions", 0);
  }

  @Test
  void adSubscribedAgain_getsItsNextComputerOnlyWhenItsLastHasStopped() {
    CompletableFuture<Void> release = new CompletableFuture<Void>().orTimeout(30, SECONDS);
    rig.whileStopping = release::join;
    rig.set(1, Status.AVAILABLE);
    client.sync(1, 1);
    client.send(new long[] {1}, Rig.NONE, 2);
    client.readTo(2);

    client.send(Rig.NONE, new long[] {1}, 3);
    rig.awaitGauge("subscriptions", 1);
    steadily(Duration.ofMillis(300), () -> assertThat(rig.computersStarted).hasValue(1));
    release.complete(null);

    assertThat(client.readTo(3)).isEqualTo(1);
    assertThat(rig.computersStarted).hasValue(2);
  }

  @Test
  void wordOfAStoppedComputer_neverReachesItsSuccessorsSubscribers() {
    rig.set(1, Status.EXHAUSTED);
    client.sync(1, 1);

    rig.dispatch.dispatcher().tell(new Dispatcher.StatusComputed(new Ad(1, 0), Status.AVAILABLE));

    assertThat(client.sync(2)).isZero();
  }

  @Test
  void computerCrash_isAnErrorUntilItsSuccessorHasRead() {
    rig.set(1, Status.AVAILABLE);
    client.sync(1, 1);
    rig.store.failing = true;
    rig.computersToCrash.set(1);

    rig.set(1, Status.AVAILABLE);
    eventually(() -> assertThat(client.next().error()).containsExactly(1));
    rig.store.failing = false;
    eventually(() -> assertThat(client.next().available()).containsExactly(1));
  }

  @Test
  void dispatcherFailure_endsEveryStream_andNewOnesWork() {
    Rig.Client oneAd = rig.new Client(false);
    client.sync(1, 1);
    rig.awaitGauge("connections", 2);

    rig.dispatch.dispatcher().tell(new Dispatcher.StatusComputed(null, Status.ERROR));

    assertThat(client.awaitEnd()).hasMessage("the dispatcher failed");
    assertThat(oneAd.awaitEnd()).hasMessage("the dispatcher failed");
    rig.awaitGauge("computers", 0);
    assertThat(rig.new Client(true).sync(1, 1)).isEqualTo(1);
  }

  @Test
  void drain_flagsBatchedStreams_endsOneAdStreams_andCanBeTakenBack() {
    Rig.Client oneAd = rig.new Client(false);
    rig.dispatch.drain(Duration.ZERO, Duration.ZERO);

    assertThat(oneAd.awaitEnd()).hasMessageContaining("draining");
    eventually(() -> assertThat(client.next().draining()).isTrue());
    assertThat(rig.new Client(true).next().draining()).isTrue();
    assertThat(client.sync(1, 1)).isEqualTo(1);

    rig.dispatch.stopDraining();
    assertThat(client.next().draining()).isFalse();
  }

  @Test
  void oneAdStream_getsNoHeartbeat_andEndsAtItsMaximumAge() {
    try (Rig brief = new Rig(Duration.ofHours(1), Duration.ofMillis(500))) {
      Rig.Client oneAd = brief.new Client(false);
      oneAd.updates.request(1);

      assertThat(oneAd.awaitEnd()).hasMessageContaining("maximum age");
    }
  }
}
