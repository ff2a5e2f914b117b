package io.budgetcast.server.dispatch;

import static io.budgetcast.server.testing.Eventually.eventually;
import static java.util.concurrent.TimeUnit.MILLISECONDS;
import static org.assertj.core.api.Assertions.assertThat;

import io.budgetcast.server.budget.Budget;
import io.budgetcast.server.budget.Status;
import io.budgetcast.server.testing.MemoryStore;
import java.time.Duration;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import net.jqwik.api.Arbitraries;
import net.jqwik.api.Arbitrary;
import net.jqwik.api.Combinators;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import net.jqwik.api.Provide;

class DispatcherPropertyTest {
  private static final int ADS = 10;

  enum Kind {
    SUBSCRIBE,
    UNSUBSCRIBE,
    SET_BUDGET,
    SPEND,
    READ,
    SLOW_STORE,
    FAST_STORE,
    CRASH_COMPUTER,
    RECONNECT
  }

  record Step(Kind kind, int client, long ad, Status status) {}

  @Provide
  Arbitrary<List<Step>> steps() {
    return Combinators.combine(
            Arbitraries.of(Kind.class),
            Arbitraries.integers().between(0, 2),
            Arbitraries.longs().between(-1, ADS - 2),
            Arbitraries.of(Status.class))
        .as(Step::new)
        .list()
        .ofMinSize(60)
        .ofMaxSize(150);
  }

  @Property(seed = "20261220", tries = 25, shrinking = net.jqwik.api.ShrinkingMode.OFF)
  void anyInterleaving_leavesEveryClientEqualToTheServer(@ForAll("steps") List<Step> steps) {
    try (Rig rig = new Rig(Duration.ofMillis(40), Duration.ofHours(1))) {
      List<Model> clients =
          Stream.generate(() -> new Model(rig))
              .limit(3)
              .collect(Collectors.toCollection(ArrayList::new));
      for (Step step : steps) {
        Model client = clients.get(step.client());
        switch (step.kind()) {
          case SUBSCRIBE -> client.toggle(step.ad(), true);
          case UNSUBSCRIBE -> client.toggle(step.ad(), false);
          case SET_BUDGET -> rig.set(step.ad(), step.status());
          case SPEND ->
              rig.store.totals.put(step.ad(), step.status() == Status.AVAILABLE ? 999L : 1000L);
          case READ -> client.catchUp();
          case SLOW_STORE ->
              rig.store.delivery =
                  CompletableFuture.delayedExecutor(5 + step.ad() * 2, MILLISECONDS);
          case FAST_STORE -> rig.store.delivery = Runnable::run;
          case CRASH_COMPUTER -> rig.computersToCrash.incrementAndGet();
          case RECONNECT -> clients.set(step.client(), new Model(rig)).stream.updates.cancel();
        }
      }
      rig.computersToCrash.set(0);

      eventually(
          () ->
              clients.forEach(
                  client -> {
                    client.catchUp();
                    client.subscribed.forEach(
                        ad ->
                            assertThat(client.stream.cache.get(ad))
                                .as("ad %d", ad)
                                .isEqualTo(truth(rig.store, ad)));
                  }));
      rig.awaitGauge(
          "subscriptions", clients.stream().mapToInt(client -> client.subscribed.size()).sum());
      rig.awaitGauge(
          "computers",
          (int) clients.stream().flatMap(client -> client.subscribed.stream()).distinct().count());
      clients.forEach(client -> client.stream.updates.cancel());
      rig.awaitGauge("computers", 0);
      rig.awaitGauge("connections", 0);
    }
  }

  private static Status truth(MemoryStore store, long ad) {
    Budget budget = store.budgets.get(ad);
    if (budget == null) {
      return Status.ERROR;
    }
    return store.totals.getOrDefault(ad, 0L) < budget.total().getAsLong()
        ? Status.AVAILABLE
        : Status.EXHAUSTED;
  }

  private static final class Model {
    final Rig.Client stream;
    final Set<Long> subscribed = new HashSet<>();
    long token;

    Model(Rig rig) {
      stream = rig.new Client(true);
    }

    void toggle(long ad, boolean on) {
      stream.cache.remove(ad);
      if (on) {
        subscribed.add(ad);
        stream.send(Rig.NONE, new long[] {ad}, ++token);
      } else {
        subscribed.remove(ad);
        stream.send(new long[] {ad}, Rig.NONE, 0);
      }
    }

    /** Once a token is back, every ad subscribed before it has an answer. */
    void catchUp() {
      stream.sync(++token);
      assertThat(stream.cache.keySet()).containsAll(subscribed);
    }
  }
}
