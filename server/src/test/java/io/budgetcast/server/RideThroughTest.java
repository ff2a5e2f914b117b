package io.budgetcast.server;

import static io.budgetcast.server.testing.Admin.budget;
import static io.budgetcast.server.testing.Admin.member;
import static io.budgetcast.server.testing.Admin.newGroup;
import static io.budgetcast.server.testing.Calls.event;
import static io.budgetcast.server.testing.Calls.total;
import static io.budgetcast.server.testing.Eventually.eventually;
import static io.budgetcast.server.testing.Eventually.steadily;
import static io.budgetcast.server.testing.SharedCassandra.newAd;
import static io.budgetcast.v1.BudgetStatus.BudgetAvailable;
import static io.budgetcast.v1.BudgetStatus.BudgetError;
import static io.budgetcast.v1.BudgetStatus.BudgetExhausted;
import static org.assertj.core.api.Assertions.assertThat;

import io.budgetcast.server.settings.Settings;
import io.budgetcast.server.testing.Admin;
import io.budgetcast.server.testing.Calls;
import io.budgetcast.server.testing.LedgerReplica;
import io.budgetcast.server.testing.RawStream;
import io.budgetcast.server.testing.SharedCassandra;
import io.budgetcast.stores.LocalRedis;
import io.budgetcast.v1.WatchRequest;
import io.budgetcast.v1.WatchResponse;
import java.time.Duration;
import java.util.Arrays;
import java.util.List;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.LongConsumer;
import java.util.stream.LongStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

@Tag("slow")
class RideThroughTest {
  private static final long AMPLE = 1_000_000_000_000L;

  /** Long enough for a rate to be known. */
  private static final int SECONDS_OF_SPEND = 45;

  private static final long PER_SECOND = 1000;

  /** What is left of it lasts for less than the time in which data turns stale. */
  private static final long TIGHT = (SECONDS_OF_SPEND + 2) * PER_SECOND;

  private final long rich = newAd();
  private final long nearCap = newAd();
  private final long idle = newAd();
  private final long inRichGroup = newAd();
  private final long inTightGroup = newAd();
  private final long[] all = {rich, nearCap, idle, inRichGroup, inTightGroup};
  private final long[] spending = {rich, nearCap, inRichGroup, inTightGroup};

  private static String[] settings(String sweep, String... more) {
    return Stream.concat(
            Stream.of(
                "outage.ride-through=10m",
                "polling.longest=1s",
                "polling.stale-after=3s",
                "polling.sweep=" + sweep),
            Stream.of(more))
        .toArray(String[]::new);
  }

  /** Returns the group with ample budget. */
  private String putBudgets(Calls calls) {
    Admin admin = new Admin(calls);
    String group = admin.putGroup(newGroup(), budget().setTotalMicros(AMPLE));
    calls.put(
        total(rich, AMPLE),
        total(nearCap, TIGHT),
        total(idle, AMPLE),
        member(inRichGroup, group),
        member(inTightGroup, admin.putGroup(newGroup(), budget().setTotalMicros(TIGHT))));
    return group;
  }

  private void serveForAWhile(RawStream<WatchRequest, WatchResponse> engine, LongConsumer spend)
      throws InterruptedException {
    Arrays.stream(all).forEach(ad -> engine.awaitStatus(ad, BudgetAvailable));
    for (int second = 0; second < SECONDS_OF_SPEND; second++) {
      Arrays.stream(spending).forEach(spend);
      // This paces the spend, and waits for nothing.
      Thread.sleep(1000);
    }
  }

  private void assertRiding(RawStream<WatchRequest, WatchResponse> engine, Calls calls) {
    LongStream.of(nearCap, idle, inTightGroup).forEach(ad -> engine.awaitStatus(ad, BudgetError));
    eventually(() -> assertThat(calls.metric("budgetcast_ads_riding")).isEqualTo(2));
    steadily(
        Duration.ofSeconds(6),
        () ->
            assertThat(List.of(engine.statuses.get(rich), engine.statuses.get(inRichGroup)))
                .containsOnly(BudgetAvailable));
    assertThat(new Admin(calls).why(rich).getExplanation()).contains("riding through");
  }

  private void assertRecovers(RawStream<WatchRequest, WatchResponse> engine, Calls calls) {
    LongStream.of(nearCap, idle, inTightGroup)
        .forEach(ad -> engine.awaitStatus(ad, BudgetAvailable));
    eventually(() -> assertThat(calls.metric("budgetcast_ads_riding")).isZero());
  }

  @ParameterizedTest
  @ValueSource(strings = {"always", "never"})
  void withoutRedis_ampleBudgetsRide_andPausesFromAnotherReplicaApply(String sweep)
      throws InterruptedException {
    String site = LedgerReplica.newSite();
    try (LocalRedis redis = LedgerReplica.redis().start();
        LedgerReplica replica = new LedgerReplica(redis.uri(), site, settings(sweep));
        LedgerReplica other = new LedgerReplica(redis.uri(), site)) {
      String group = putBudgets(replica.calls);
      try (var engine = replica.watch(all)) {
        AtomicLong sequence = new AtomicLong();
        serveForAWhile(
            engine,
            ad -> other.recordInTheEnd("s", sequence.incrementAndGet(), event(ad, PER_SECOND, 0)));

        redis.child().kill();
        assertRiding(engine, replica.calls);

        Admin admin = new Admin(other.calls);
        admin.pause(rich, true);
        admin.pauseGroup(group, true);
        engine.awaitStatus(rich, BudgetExhausted);
        engine.awaitStatus(inRichGroup, BudgetExhausted);

        redis.start();
        assertRecovers(engine, replica.calls);
      }
    }
  }

  @Test
  void withoutCassandra_ampleCountersRide() throws Exception {
    Replica replica = Replica.start(Settings.of(SharedCassandra.config(settings("always"))));
    try (replica;
        Calls calls = new Calls(replica.port(), replica.adminPort())) {
      eventually(() -> assertThat(replica.ready()).isTrue());
      putBudgets(calls);
      try (var engine = RawStream.watch(replica.port()).send(RawStream.subscribe(1, all))) {
        serveForAWhile(engine, ad -> SharedCassandra.spend(ad, PER_SECOND));

        SharedCassandra.NODE.child().freeze();
        try {
          assertRiding(engine, calls);
        } finally {
          SharedCassandra.NODE.child().thaw();
        }
        assertRecovers(engine, calls);
      }
    }
  }
}
