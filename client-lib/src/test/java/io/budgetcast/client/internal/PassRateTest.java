package io.budgetcast.client.internal;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import io.budgetcast.client.AdStatus;
import io.budgetcast.client.FakeBudgetClient;
import io.budgetcast.v1.WatchRequest;
import java.io.IOException;
import java.util.List;
import java.util.function.LongPredicate;
import java.util.stream.LongStream;
import org.junit.jupiter.api.Test;

class PassRateTest extends OnScriptedServer {
  private static final int DRAWS = 100_000;

  PassRateTest() throws IOException {}

  private ScriptedServer.Call throttled() throws InterruptedException {
    ScriptedServer.Call call =
        connected().say(response -> response.addAvailable(1).addPassRates(0.25f));
    await().until(() -> client.passRate(1) == 0.25);
    return call;
  }

  private static long passes(LongPredicate request) {
    return LongStream.range(0, DRAWS).filter(request).count();
  }

  @Test
  void everyWayOfAsking_passesTheRatesShare_andNoListenerHearsOfIt() throws Exception {
    throttled();
    long[] candidates = {1};

    assertThat(
            List.of(
                passes(request -> client.canServe(1)),
                passes(request -> client.canServe(1, request)),
                passes(request -> client.canServe(1, "request-" + request)),
                passes(request -> client.filter(candidates, 1, new long[1]) == 1)))
        .allMatch(passed -> passed > 24_000 && passed < 26_000);
    assertThat(heard).containsExactly("1 AVAILABLE");
  }

  @Test
  void sameRequest_getsTheSameAnswer_fromAnyClient_andAdsDrawApart() throws Exception {
    throttled();
    FakeBudgetClient other =
        new FakeBudgetClient()
            .set(1, AdStatus.AVAILABLE)
            .setPassRate(1, 0.25)
            .set(2, AdStatus.AVAILABLE)
            .setPassRate(2, 0.25);

    assertThat(passes(request -> client.canServe(1, request) == other.canServe(1, request)))
        .isEqualTo(DRAWS);
    assertThat(passes(request -> other.canServe(1, request) && other.canServe(2, request)))
        .isBetween(5900L, 6600L);
  }

  @Test
  void draws_areThoseOfTheManual() {
    assertThat(Draws.of(42, 7)).isEqualTo(16_658_192);
    assertThat(Draws.of(42, Draws.numberOf("abc"))).isEqualTo(6_019_945);
  }

  @Test
  void stop_overridesTheRate_andAnAdWithoutOneIsServedInFull() throws Exception {
    ScriptedServer.Call call = throttled().say(response -> response.addExhausted(1));
    awaitStatus(1, AdStatus.EXHAUSTED);
    assertThat(client.passRate(1)).isZero();
    assertThat(passes(request -> client.canServe(1, request) || client.canServe(1))).isZero();

    call.say(response -> response.addAvailable(1));

    awaitStatus(1, AdStatus.AVAILABLE);
    assertThat(passes(request -> client.canServe(1))).isEqualTo(DRAWS);
  }

  @Test
  void move_asksForRates_andTakesTheNewReplicas() throws Exception {
    ScriptedServer.Call old = throttled().say(response -> response.setDraining(true));
    ScriptedServer.Call next = server.accept().sendFirstResponse();
    WatchRequest request = next.request();

    next.say(
        response ->
            response.addAvailable(1).addPassRates(0.5f).setSyncToken(request.getSyncToken()));

    assertThat(old.closed).succeedsWithin(PATIENCE);
    assertThat(request.getPassRates()).isTrue();
    assertThat(client.passRate(1)).isEqualTo(0.5);
  }
}
