package io.budgetcast.server.edit;

import static io.budgetcast.server.budget.Budgets.millis;
import static io.budgetcast.server.testing.Admin.assertRefused;
import static io.budgetcast.server.testing.Admin.budget;
import static io.budgetcast.server.testing.Admin.change;
import static io.budgetcast.server.testing.Admin.member;
import static io.budgetcast.server.testing.Admin.newGroup;
import static io.budgetcast.server.testing.Admin.units;
import static io.budgetcast.server.testing.Eventually.eventually;
import static io.budgetcast.server.testing.SharedCassandra.cql;
import static io.budgetcast.server.testing.SharedCassandra.newAd;
import static io.budgetcast.v1.BudgetField.BUDGET_FIELD_DAILY;
import static io.budgetcast.v1.BudgetField.BUDGET_FIELD_ENDS_AT;
import static io.budgetcast.v1.BudgetField.BUDGET_FIELD_PACING;
import static io.budgetcast.v1.BudgetField.BUDGET_FIELD_SCHEDULE;
import static io.budgetcast.v1.BudgetField.BUDGET_FIELD_TOTAL;
import static io.budgetcast.v1.BudgetStatus.BudgetAvailable;
import static io.budgetcast.v1.BudgetStatus.BudgetError;
import static io.budgetcast.v1.BudgetStatus.BudgetExhausted;
import static io.grpc.Status.Code.ABORTED;
import static io.grpc.Status.Code.INVALID_ARGUMENT;
import static io.grpc.Status.Code.NOT_FOUND;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.catchThrowable;

import io.budgetcast.server.testing.Admin;
import io.budgetcast.server.testing.Calls;
import io.budgetcast.server.testing.LedgerReplica;
import io.budgetcast.server.testing.SetClock;
import io.budgetcast.stores.LocalRedis;
import io.budgetcast.v1.Budget;
import io.budgetcast.v1.BudgetReport;
import io.budgetcast.v1.BudgetUpdate;
import io.budgetcast.v1.CreditSpendRequest;
import io.budgetcast.v1.GetHistoryRequest;
import io.budgetcast.v1.Pacing;
import java.time.Duration;
import java.time.LocalDate;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.stream.IntStream;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;

/** Two replicas of one site, with a ledger. */
class EditsTest {
  private static final long DAY = Duration.ofDays(1).toMillis();
  private static final SetClock clock = new SetClock(millis("2027-03-10T12:00:00Z"));
  private static LocalRedis redis;
  private static LedgerReplica one;
  private static LedgerReplica other;
  private static Admin admin;
  private static Admin colleague;

  private final long ad = newAd();

  @BeforeAll
  static void start() {
    redis = LedgerReplica.redis().start();
    String site = LedgerReplica.newSite();
    one = new LedgerReplica(clock, redis.uri(), site);
    other = new LedgerReplica(clock, redis.uri(), site);
    admin = new Admin(one.calls);
    colleague = new Admin(other.calls);
  }

  @AfterAll
  static void stop() {
    one.close();
    other.close();
    redis.close();
  }

  private void spend(double amount, long daysAgo) {
    one.recordInTheEnd(
        "s" + newAd(), 1, Calls.event(ad, units(amount), clock.epochMillis() - daysAgo * DAY));
  }

  private Budget stored() {
    return one.calls.report(ad).getBudget();
  }

  private long version() {
    return one.calls.report(ad).getVersion();
  }

  private Budget.Builder values() {
    return budget().setAdId(ad);
  }

  @Test
  void pause_outlastsEveryWriteOfTheBudget() {
    one.calls.put(Calls.total(ad, 100));
    try (var engine = other.watch(ad)) {
      engine.awaitStatus(ad, BudgetAvailable);
      admin.pause(ad, true);
      engine.awaitStatus(ad, BudgetExhausted);

      one.calls.put(Calls.total(ad, 200));
      admin.update(change(values().setTotalMicros(300), BUDGET_FIELD_TOTAL));
      admin.delete(ad);
      one.calls.put(Calls.total(ad, 400));

      assertThat(other.calls.report(ad).getReason()).isEqualTo("paused");
      assertThat(engine.messages())
          .filteredOn(message -> message.getAvailableCount() > 0)
          .hasSize(1);
      admin.pause(ad, false);
      engine.awaitStatus(ad, BudgetAvailable);
    }
    assertRefused(() -> admin.pause(newAd(), true), NOT_FOUND, "has no budget");
  }

  @Test
  void groupsPause_reachesTheOtherReplicaAtOnce() {
    String group = admin.putGroup(newGroup(), budget());
    one.calls.put(member(ad, group));
    try (var engine = other.watch(ad)) {
      engine.awaitStatus(ad, BudgetAvailable);
      admin.pauseGroup(group, true);
      engine.awaitStatus(ad, BudgetExhausted);
      admin.pauseGroup(group, false);
      engine.awaitStatus(ad, BudgetAvailable);
    }
    assertThat(admin.history(GetHistoryRequest.newBuilder().setGroupId(group)))
        .containsExactly("created", "paused paused >yes", "resumed paused yes>");
  }

  @Test
  void chargeOf2500ThatShouldHaveBeen250Cents_isUndone() {
    one.calls.put(Calls.total(ad, units(100)));
    spend(2500, 0);
    try (var engine = other.watch(ad)) {
      engine.awaitStatus(ad, BudgetExhausted);
      assertThat(
              admin.credit(
                  CreditSpendRequest.newBuilder()
                      .setAdId(ad)
                      .setMicros(units(2497.5))
                      .setId("t-1")
                      .setReason("typo")))
          .isFalse();
      engine.awaitStatus(ad, BudgetAvailable);
    }
    assertThat(colleague.credit(ad, units(2497.5), "t-1")).isTrue();
    assertThat(other.calls.report(ad))
        .extracting(
            BudgetReport::getSpentTotalMicros,
            BudgetReport::getSpentTodayMicros,
            BudgetReport::getCreditedMicros)
        .containsExactly(units(2.5), units(2.5), units(2497.5));
    assertRefused(
        () -> admin.credit(ad, 1, "t-1"), INVALID_ARGUMENT, "2,497.50 under this id already");
    assertRefused(
        () -> admin.credit(ad, units(2.51), "t-2"),
        INVALID_ARGUMENT,
        "2.51 is above its spend of 2.50");
    assertRefused(() -> admin.credit(ad, 0, "t-2"), INVALID_ARGUMENT, "above 0");
    assertThat(admin.history(ad))
        .containsExactly("created total >100.00", "credited credit >2497.50 id >t-1 reason >typo");
  }

  @Test
  void credit_givesNoDayMoreRoomThanItHadSpent() {
    one.calls.put(values().setDailyMicros(units(10)));
    spend(1000, 100);
    spend(50, 1);
    spend(4, 0);
    CreditSpendRequest.Builder ofYesterday =
        CreditSpendRequest.newBuilder().setAdId(ad).setId("a").setDay("2027-03-09");
    assertRefused(
        () -> admin.credit(ofYesterday.setMicros(units(51))),
        INVALID_ARGUMENT,
        "50.00 on 2027-03-09");
    admin.credit(ofYesterday.setMicros(units(20)));
    assertThat(one.calls.days(ad, "2027-03-09", "2027-03-10").values())
        .containsExactlyInAnyOrder(units(30), units(4));

    admin.credit(ad, units(134), "b");
    spend(10, 0);

    assertThat(one.calls.report(ad).getReason()).isEqualTo("daily cap reached");
    assertThat(one.calls.days(ad, "2026-01-01", "2027-03-10"))
        .isEqualTo(
            Map.of(
                LocalDate.parse("2026-11-30"),
                units(900),
                LocalDate.parse("2027-03-10"),
                units(10)));
  }

  @Test
  void creditsThatPassTheSpend_stopTheAd_untilThatSpendIsCounted() {
    // Two sites that are cut off from each other have each taken back one charge.
    cql(
        "INSERT INTO budgetcast.budgets (ad_id, total_micros, credits) VALUES (?, ?, ?)",
        ad,
        units(100),
        Map.of("east", Map.of(0L, units(2500)), "west", Map.of(0L, units(2500))));
    spend(2500, 0);
    try (var engine = one.watch(ad)) {
      engine.awaitStatus(ad, BudgetError);
      assertThat(one.calls.report(ad).getReason()).contains("credits are above its spend");

      spend(2500, 0);

      engine.awaitStatus(ad, BudgetAvailable);
    }
  }

  @Test
  void creditsAtOnce_neverPassTheSpend_norCountTwice() {
    spend(10, 0);
    List<CompletableFuture<Boolean>> counted =
        IntStream.range(0, 12)
            .mapToObj(
                i ->
                    CompletableFuture.supplyAsync(
                        () -> {
                          AtomicBoolean accepted = new AtomicBoolean();
                          eventually(
                              () -> {
                                Throwable refusal =
                                    catchThrowable(
                                        () ->
                                            (i % 2 == 0 ? admin : colleague)
                                                .credit(ad, units(3), "id" + i / 2));
                                accepted.set(refusal == null);
                                assertThat(String.valueOf(refusal))
                                    .matches("null|.*above its spend.*");
                              });
                          return accepted.get();
                        },
                        task -> new Thread(task).start()))
            .toList();

    assertThat(counted.stream().filter(CompletableFuture::join)).hasSize(6);
    assertThat(one.total(ad)).isEqualTo(units(1));
    assertThat(one.calls.report(ad).getReason()).isEqualTo("no budget");
  }

  @Test
  void updateOfOneField_liftsNoCap_andLosesNoColleaguesChange() {
    one.calls.put(Calls.total(ad, 1000).setDailyMicros(50));
    long version = version();

    colleague.update(change(values().setDailyMicros(60), BUDGET_FIELD_DAILY));
    assertRefused(
        () ->
            admin.update(
                change(values().setDailyMicros(70), BUDGET_FIELD_DAILY).setIfVersion(version)),
        ABORTED,
        "changed meanwhile");
    long after = admin.update(change(values().setTotalMicros(2000), BUDGET_FIELD_TOTAL)).get(0);

    assertThat(after).isEqualTo(version());
    assertThat(List.of(stored().getTotalMicros(), stored().getDailyMicros()))
        .containsExactly(2000L, 60L);
    cql("UPDATE budgetcast.budgets SET daily_micros = 61 WHERE ad_id = ?", ad);
    assertRefused(
        () -> admin.update(change(values(), BUDGET_FIELD_DAILY).setIfVersion(after)),
        ABORTED,
        "its version is " + version());
    admin.update(change(values(), BUDGET_FIELD_DAILY).setIfVersion(version()));
    assertThat(stored().hasDailyMicros()).isFalse();
    assertRefused(
        () -> admin.update(change(values(), BUDGET_FIELD_DAILY).setIfVersion(0)),
        ABORTED,
        "changed meanwhile");
  }

  @Test
  void ofManyWritersWithOneVersion_atMostOneWins() {
    admin.update(change(values().setTotalMicros(0), BUDGET_FIELD_TOTAL).setIfVersion(0));
    long version = version();
    List<CompletableFuture<Throwable>> outcomes =
        IntStream.rangeClosed(1, 6)
            .mapToObj(
                i ->
                    CompletableFuture.supplyAsync(
                        () ->
                            catchThrowable(
                                () ->
                                    (i % 2 == 0 ? admin : colleague)
                                        .update(
                                            change(values().setTotalMicros(i), BUDGET_FIELD_TOTAL)
                                                .setIfVersion(version))),
                        task -> new Thread(task).start()))
            .toList();

    List<Long> winners =
        IntStream.range(0, 6)
            .filter(i -> outcomes.get(i).join() == null)
            .mapToObj(i -> i + 1L)
            .toList();

    // The winner itself may be told that its outcome is unknown.
    assertThat(winners).isSubsetOf(stored().getTotalMicros());
    assertThat(stored().getTotalMicros()).isPositive();
    assertThat(admin.history(ad))
        .filteredOn(line -> line.startsWith("changed "))
        .hasSameSizeAs(winners);
  }

  @Test
  void updatesThatMakeNoSense_writeNothing() {
    long second = newAd();
    one.calls.put(
        Calls.total(ad, 5),
        budget().setAdId(second).setDailyMicros(5).setPacing(Pacing.PACING_STEADY));
    BudgetUpdate.Builder good = change(values().setTotalMicros(6), BUDGET_FIELD_TOTAL);

    assertRefused(
        () -> admin.update(good, change(budget().setAdId(second), BUDGET_FIELD_DAILY)),
        INVALID_ARGUMENT,
        "updates[1], ad " + second,
        "steady pacing needs");
    assertRefused(
        () ->
            admin.update(
                good, change(budget().setAdId(second).setSchedule("9-5"), BUDGET_FIELD_SCHEDULE)),
        INVALID_ARGUMENT,
        "09:00-17:00");
    assertRefused(
        () -> admin.update(good, change(budget().setAdId(second))), INVALID_ARGUMENT, "no field");
    assertRefused(
        () -> admin.update(good, change(budget().setAdId(second)).addFieldsValue(99)),
        INVALID_ARGUMENT,
        "unknown");
    assertRefused(() -> admin.update(good, good), INVALID_ARGUMENT, "twice");
    assertRefused(
        () -> admin.update(good, change(budget().setAdId(newAd()), BUDGET_FIELD_PACING)),
        NOT_FOUND,
        "no budget");

    assertThat(stored().getTotalMicros()).isEqualTo(5);
  }

  @Test
  void wholeBudget_replacesEveryField_butKeepsTheGroupAndThePause() {
    String group = admin.putGroup(newGroup(), budget());
    one.calls.put(
        member(ad, group)
            .setMonthlyMicros(7)
            .setSchedule("Mon-Fri 9:00-17:00")
            .setDailyMicros(3)
            .setPaused(true)
            .setPacing(Pacing.PACING_STEADY));

    one.calls.put(Calls.total(ad, 9));

    assertThat(stored()).isEqualTo(member(ad, group).setTotalMicros(9).setPaused(true).build());
  }

  @Test
  void editThatCrossesADeletion_leavesNoAdWithoutACap() {
    one.calls.put(Calls.total(ad, 5));
    long written =
        cql("SELECT writetime(total_micros) FROM budgetcast.budgets WHERE ad_id = ?", ad)
            .get(0)
            .getLong(0);
    admin.update(change(values().setEndsAtMillis(Long.MAX_VALUE / 2), BUDGET_FIELD_ENDS_AT));

    // Another data centre's deletion, from before the edit, arrives after it.
    cql("DELETE FROM budgetcast.budgets USING TIMESTAMP " + written + " WHERE ad_id = ?", ad);

    assertThat(one.calls.report(ad).getReason()).isEqualTo("no budget");
    BudgetUpdate.Builder daily = change(values().setDailyMicros(1), BUDGET_FIELD_DAILY);
    assertRefused(
        () -> admin.update(daily.clone().setMustExist(true)), NOT_FOUND, "deleted meanwhile");
    admin.update(daily);
    assertThat(stored()).isEqualTo(values().setDailyMicros(1).build());
  }

  @Test
  void firstEditOfARowWithoutPacing_keepsItsCap_whenItCrossesADeletion() {
    cql("INSERT INTO budgetcast.budgets (ad_id, total_micros) VALUES (?, 5) USING TIMESTAMP 1", ad);
    admin.update(change(values().setEndsAtMillis(Long.MAX_VALUE / 2), BUDGET_FIELD_ENDS_AT));

    cql("DELETE FROM budgetcast.budgets USING TIMESTAMP 2 WHERE ad_id = ?", ad);

    assertThat(stored().getTotalMicros()).isEqualTo(5);
  }

  @Test
  void history_hasOldAndNew_ofEveryChangeAndNoOther_overPages() {
    one.calls.put(Calls.total(ad, units(1)).setEndsAtMillis(millis("2030-01-01T00:00:00Z")));
    for (int total = 1; total <= 110; total++) {
      one.calls.put(Calls.total(ad, units(total)).setEndsAtMillis(millis("2030-01-01T00:00:00Z")));
    }
    admin.delete(ad);
    admin.delete(ad);

    assertThat(colleague.history(ad))
        .hasSize(111)
        .startsWith("created total >1.00 ends_at >2030-01-01T00:00:00Z", "changed total 1.00>2.00")
        .endsWith(
            "changed total 109.00>110.00", "deleted total 110.00> ends_at 2030-01-01T00:00:00Z>");
    assertThat(cql("SELECT * FROM budgetcast.budgets WHERE ad_id = ?", ad)).isEmpty();
  }
}
