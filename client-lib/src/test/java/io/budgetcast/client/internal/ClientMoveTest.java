package io.budgetcast.client.internal;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import io.budgetcast.client.AdStatus;
import io.budgetcast.v1.WatchRequest;
import io.grpc.Status;
import java.io.IOException;
import java.time.Duration;
import java.util.List;
import java.util.stream.LongStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** Moves between replicas, and the stops that they must not undo. */
class ClientMoveTest extends OnScriptedServer {
  ClientMoveTest() throws IOException {}

  private ScriptedServer.Call startedWithHorizon(ScriptedServer.Call call, long millis) {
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
    ScriptedServer.Call next = startedWithHorizon(server.accept(), -5000);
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

  @ParameterizedTest
  @CsvSource({"0, false", "4, false", "60, true"})
  void stop_countsFromWhenItsReplicaFirstHadIt(int seconds, boolean reopens) throws Exception {
    ScriptedServer.Call old =
        connected()
            .say(
                response ->
                    response.addExhausted(1).setExhaustedForSeconds(seconds).setDraining(true));

    startedWithHorizon(server.accept(), -5000).answer();

    assertThat(old.closed).succeedsWithin(PATIENCE);
    assertThat(client.canServe(1)).isEqualTo(reopens);
  }

  @Test
  void stop_isNotMadeOlderByAReplicaThatMissedTheLastReopening() throws Exception {
    ScriptedServer.Call first =
        connected().say(response -> response.addExhausted(1).setDraining(true));
    ScriptedServer.Call second = startedWithHorizon(server.accept(), -5000).answer();
    assertThat(first.closed).succeedsWithin(PATIENCE);
    second.say(response -> response.addExhausted(1).setExhaustedForSeconds(30).setDraining(true));
    pass(Duration.ofSeconds(1));

    startedWithHorizon(server.accept(), -5000).answer();

    assertThat(second.closed).succeedsWithin(PATIENCE);
    assertThat(client.canServe(1)).isFalse();
  }

  @Test
  void stop_isNotUndoneByAReplicaWithoutAHorizon_untilItAnnouncesOne() throws Exception {
    ScriptedServer.Call old =
        connected().say(response -> response.addExhausted(1).setDraining(true));
    ScriptedServer.Call next = server.accept().sendFirstResponse().answer();
    assertThat(old.closed).succeedsWithin(PATIENCE);
    assertThat(client.canServe(1)).isFalse();

    pass(Duration.ofMillis(6001));
    next.say(heartbeat -> heartbeat.setReadHorizonMillis(6000));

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

    server.accept().sendFirstResponse().answer();

    awaitStatus(1, AdStatus.AVAILABLE);
    assertThat(full.closed).succeedsWithin(PATIENCE);
    assertThat(client.stats().adsOverLimit()).isZero();
  }

  @Test
  void moveForRoom_isDropped_whenTheCurrentReplicaServesTheAdsAfterAll() throws Exception {
    ScriptedServer.Call full =
        connected().say(response -> response.addError(1).setLimit("a = 1").setFull(true));
    ScriptedServer.Call probe = server.accept().sendFirstResponse();
    probe.request();

    full.say(response -> response.addAvailable(1));

    assertThat(probe.closed).succeedsWithin(PATIENCE);
    assertThat(client.canServe(1)).isTrue();
    assertThat(client.stats().moves() + client.stats().failedAttempts()).isZero();
  }

  @Test
  void periodicMove_swapsOnTheToken_andOnlyThenClosesTheOldStream() throws Exception {
    ScriptedServer.Call old = connected();
    pass(Duration.ofMinutes(100));
    ScriptedServer.Call next = server.accept().sendFirstResponse();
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
    ScriptedServer.Call next = server.accept().sendFirstResponse();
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
        long token = bad.sendFirstResponse().request().getSyncToken();
        bad.say(response -> response.addError(1).setSyncToken(token));
      }
      default -> bad.sendFirstResponse().request();
    }

    await()
        .until(
            () -> {
              pass(Duration.ofSeconds(1));
              return client.stats().failedAttempts() > 0;
            });
    assertThat(old.closed).isNotDone();
    pass(Duration.ofSeconds(1));
    server.accept().sendFirstResponse().answer();

    assertThat(old.closed).succeedsWithin(PATIENCE);
    assertThat(heard).containsExactly("1 AVAILABLE");
  }

  @Test
  void move_offADrainingReplica_isNotVetoedByOneAdInHundreds() throws Exception {
    client.subscribe(LongStream.range(2, 300).toArray());
    ScriptedServer.Call old = connected().say(response -> response.setDraining(true));
    ScriptedServer.Call next = server.accept().sendFirstResponse();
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
    ScriptedServer.Call next = server.accept().sendFirstResponse();

    old.responses.onError(Status.UNAVAILABLE.asException());

    awaitStatus(1, AdStatus.UNKNOWN);
    next.answer();
    awaitStatus(1, AdStatus.AVAILABLE);
  }
}
