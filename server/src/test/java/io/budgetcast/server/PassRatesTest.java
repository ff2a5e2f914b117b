package io.budgetcast.server;

import static io.budgetcast.server.testing.Calls.event;
import static io.budgetcast.server.testing.Eventually.eventually;
import static io.budgetcast.server.testing.Eventually.steadily;
import static io.budgetcast.server.testing.SharedCassandra.newAd;
import static io.budgetcast.v1.BudgetStatus.BudgetAvailable;
import static io.budgetcast.v1.BudgetStatus.BudgetError;
import static io.budgetcast.v1.BudgetStatus.BudgetExhausted;
import static org.assertj.core.api.Assertions.assertThat;

import io.budgetcast.server.testing.Admin;
import io.budgetcast.server.testing.Calls;
import io.budgetcast.server.testing.LedgerReplica;
import io.budgetcast.server.testing.RawStream;
import io.budgetcast.server.testing.SharedCassandra;
import io.budgetcast.stores.LocalRedis;
import io.budgetcast.v1.Budget;
import io.budgetcast.v1.BudgetField;
import io.budgetcast.v1.Curve;
import io.budgetcast.v1.CurveServiceGrpc;
import io.budgetcast.v1.Pacing;
import io.budgetcast.v1.WatchRequest;
import io.budgetcast.v1.WatchResponse;
import java.time.Duration;
import java.time.ZoneOffset;
import java.time.ZonedDateTime;
import java.util.Collections;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;

/** Pass rates on real stores and sockets. */
class PassRatesTest {
  /** So long that no rate moves within a test. */
  private static final String STILL = "spend.reporting-delay=2h";

  private static final long DAY = Duration.ofDays(1).toMillis();
  private static final long CAP = 1_000_000_000;

  private final String site = LedgerReplica.newSite();
  private final long ad = newAd();
  @AutoClose private final LocalRedis redis = LedgerReplica.redis().start();

  private LedgerReplica replica(String... settings) {
    return new LedgerReplica(redis.uri(), site, settings);
  }

  private RawStream<WatchRequest, WatchResponse> watchRates(LedgerReplica replica) {
    return RawStream.watch(replica.replica.port())
        .send(WatchRequest.newBuilder().addSubscribe(ad).setPassRates(true).build());
  }

  /** The last one, or 0 before the first. */
  private static float rate(RawStream<WatchRequest, WatchResponse> stream) {
    return stream.messages().stream()
        .filter(message -> message.getAvailableCount() > 0)
        .map(message -> message.getPassRatesCount() == 0 ? 1 : message.getPassRates(0))
        .reduce(0f, (earlier, later) -> later);
  }

  /** A flight that is half over. */
  private static Budget.Builder late(long ad) {
    long now = System.currentTimeMillis();
    return Calls.total(ad, CAP)
        .setStartsAtMillis(now - 10 * DAY)
        .setEndsAtMillis(now + 10 * DAY)
        .setPacing(Pacing.PACING_EVEN);
  }

  @Test
  void fastAd_isSlowedBeforeItsCap_onANewReplicaToo_untilATopUp_andStopsAtIt() {
    try (LedgerReplica first = replica(STILL);
        var engine = watchRates(first)) {
      first.calls.put(Calls.total(ad, CAP));
      engine.awaitStatus(ad, BudgetAvailable);
      first.calls.record("s", 1, event(ad, CAP - 1_000_000, 0));
      eventually(() -> assertThat(rate(engine)).isLessThan(0.001f));
      eventually(
          () -> assertThat(first.calls.report(ad).getReason()).isEqualTo("slowing near its cap"));
      assertThat(first.calls.metric("budgetcast_ads_throttled")).isEqualTo(1);
    }
    try (LedgerReplica next = replica(STILL);
        var engine = watchRates(next)) {
      engine.awaitStatus(ad, BudgetAvailable);
      assertThat(engine.messages())
          .allMatch(message -> message.getAvailableCount() == 0 || message.getPassRates(0) < 0.001);

      next.calls.put(Calls.total(ad, 1_000_000 * CAP));
      eventually(() -> assertThat(rate(engine)).isEqualTo(1));
      next.calls.record("s", 2, event(ad, 1_000_000 * CAP, 0));
      engine.awaitStatus(ad, BudgetExhausted);
    }
  }

  @Test
  void lateStart_beginsSlowly_andANewReplicaTakesUpTheSamePlan() {
    try (LedgerReplica first = replica(STILL);
        var engine = watchRates(first)) {
      first.calls.put(late(ad));
      engine.awaitStatus(ad, BudgetAvailable);
      assertThat(rate(engine)).isBetween(0.015f, 0.022f);

      // A band is 2.6 hours of the plan, and this is two of them.
      first.calls.record("s", 1, event(ad, CAP / 46, System.currentTimeMillis() - DAY / 2));
      eventually(() -> assertThat(rate(engine)).isBetween(0.002f, 0.003f));

      try (LedgerReplica next = replica(STILL);
          var other = watchRates(next)) {
        eventually(() -> assertThat(rate(other)).isEqualTo(rate(engine)));
      }
    }
  }

  @Test
  void pacedGroup_doesNotTakeAnOutageForALackOfDemand() {
    try (LedgerReplica replica = replica("polling.stale-after=60s");
        var engine = watchRates(replica)) {
      putPacedGroup(replica, "outage" + ad, "");
      engine.awaitStatus(ad, BudgetAvailable);

      redis.child().kill();

      // By then it would have reached a half.
      steadily(Duration.ofSeconds(13), () -> assertThat(rate(engine)).isLessThan(0.15f));
    }
  }

  private void putPacedGroup(LedgerReplica replica, String group, String curve) {
    Admin admin = new Admin(replica.calls);
    admin.putGroup(group, late(0));
    admin.updateGroup(
        group, Admin.change(Admin.budget().setCurve(curve), BudgetField.BUDGET_FIELD_CURVE));
    replica.calls.put(Admin.member(ad, group));
  }

  @Test
  void clientWithoutRates_isSwitchedOnAndOff_untilTheRateIsOne() {
    try (LedgerReplica replica = replica();
        var plain = replica.watch(ad);
        var engine = watchRates(replica)) {
      replica.calls.put(late(ad));
      engine.awaitStatus(ad, BudgetAvailable);

      eventually(
          () ->
              assertThat(plain.messages())
                  .filteredOn(message -> message.getExhaustedCount() > 0)
                  .hasSizeGreaterThan(1));
      assertThat(plain.messages())
          .anyMatch(message -> message.getAvailableCount() > 0)
          .allMatch(message -> message.getPassRatesCount() == 0);
      assertThat(engine.messages()).allMatch(message -> message.getExhaustedCount() == 0);

      replica.calls.put(Calls.total(ad, CAP));
      eventually(() -> assertThat(rate(engine)).isEqualTo(1));
      plain.awaitStatus(ad, BudgetAvailable);
      steadily(
          Duration.ofSeconds(1),
          () -> assertThat(plain.statuses.get(ad)).isEqualTo(BudgetAvailable));
    }
  }

  @Test
  void pacedGroup_sharesItsRate_andHandsItsCurveDown_whichIsFollowedAsItChanges() {
    String group = "paced" + ad;
    try (LedgerReplica replica = replica(STILL, "polling.longest=200ms");
        var engine = watchRates(replica)) {
      var curves = CurveServiceGrpc.newBlockingStub(replica.calls.channel);
      Curve.Builder curve =
          Curve.newBuilder().setName(group).addAllWeights(Collections.nCopies(168, 1.0));
      var unused = curves.putCurve(curve.build());
      putPacedGroup(replica, group, group);
      engine.awaitStatus(ad, BudgetAvailable);
      assertThat(rate(engine)).isBetween(0.015f, 0.022f);
      assertThat(replica.calls.report(ad).getReason()).isEqualTo("group " + group + ": paced");

      replica.calls.put(late(ad));
      eventually(() -> assertThat(rate(engine)).isBetween(0.0002f, 0.0005f));

      // Only the hour that was a day ago keeps its weight.
      ZonedDateTime before = ZonedDateTime.now(ZoneOffset.UTC).minusDays(1);
      curve
          .clearWeights()
          .addAllWeights(Collections.nCopies(168, 0.0))
          .setWeights((before.getDayOfWeek().getValue() - 1) * 24 + before.getHour(), 1);
      unused = curves.putCurve(curve.build());
      engine.awaitStatus(ad, BudgetExhausted);
      eventually(
          () ->
              assertThat(replica.calls.report(ad).getReason())
                  .isEqualTo("its curve has no weight at this hour"));

      SharedCassandra.cql("DELETE FROM budgetcast.curves WHERE name = ?", group);
      engine.awaitStatus(ad, BudgetError);
      assertThat(replica.calls.report(ad).getReason()).contains("does not exist");
    }
  }
}
