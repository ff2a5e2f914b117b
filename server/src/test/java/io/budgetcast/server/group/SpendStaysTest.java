package io.budgetcast.server.group;

import static io.budgetcast.server.budget.Budgets.millis;
import static io.budgetcast.server.testing.Admin.assertRefused;
import static io.budgetcast.server.testing.Admin.budget;
import static io.budgetcast.server.testing.Admin.member;
import static io.budgetcast.server.testing.Admin.newGroup;
import static io.budgetcast.server.testing.Eventually.eventually;
import static io.budgetcast.server.testing.SharedCassandra.newAd;
import static io.budgetcast.server.testing.SharedCassandra.newAds;
import static io.budgetcast.v1.BudgetStatus.BudgetAvailable;
import static io.budgetcast.v1.BudgetStatus.BudgetExhausted;
import static io.grpc.Status.Code.NOT_FOUND;
import static org.assertj.core.api.Assertions.assertThat;

import io.budgetcast.server.testing.Calls;
import io.budgetcast.server.testing.RawStream;
import io.budgetcast.server.testing.SharedCassandra;
import io.budgetcast.v1.GroupReport;
import io.budgetcast.v1.MemberShare;
import io.budgetcast.v1.WatchRequest;
import io.budgetcast.v1.WatchResponse;
import java.time.Duration;
import java.time.ZoneId;
import java.time.ZoneOffset;
import java.util.List;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;
import org.junit.jupiter.params.provider.ValueSource;

/** Spend stays with the groups that its ad was in. Only a credit gives money back. */
class SpendStaysTest {
  private static final long NOON = millis("2027-03-10T12:00:00Z");
  private static final long DAY = Duration.ofDays(1).toMillis();

  private final long ad = newAd();
  private final long sibling = newAd();
  private Stack stack;

  private String group(String parent, long cap) {
    return stack.admin.putGroup(newGroup(), budget().setGroupId(parent).setTotalMicros(cap));
  }

  private void awaitSpend(String group, long total, long today) {
    eventually(
        () -> {
          GroupReport report = stack.admin.group(group);
          assertThat(report.hasSpentTodayMicros()).isTrue();
          assertThat(List.of(report.getSpentTotalMicros(), report.getSpentTodayMicros()))
              .containsExactly(total, today);
        });
  }

  private static void assertNeverServed(RawStream<WatchRequest, WatchResponse> engine) {
    assertThat(engine.messages()).allMatch(message -> message.getAvailableCount() == 0);
  }

  @AfterEach
  void stop() {
    stack.close();
  }

  @ParameterizedTest
  @EnumSource(Stack.Mode.class)
  void adThatMoves_leavesItsGroupSpent_andBeginsTheNextAtZero(Stack.Mode mode) {
    stack = new Stack(mode, NOON);
    String advertiser = group("", 1000);
    String spent = group(advertiser, 100);
    String next = group(advertiser, 50);
    stack.calls.put(member(ad, spent), member(sibling, spent));
    stack.spend(ad, 30, NOON - 90 * DAY, ZoneOffset.UTC);
    stack.spend(ad, 70);
    try (var engine = stack.watch(sibling)) {
      engine.awaitStatus(sibling, BudgetExhausted);

      stack.admin.move(ad, next);
      stack.spend(ad, 5);
      stack.spend(ad, 2, NOON - DAY, ZoneOffset.UTC);

      awaitSpend(next, 5, 5);
      awaitSpend(spent, 102, 70);
      awaitSpend(advertiser, 107, 75);
      assertThat(stack.admin.group(spent).getShares(0))
          .extracting(MemberShare::getAdId, MemberShare::getTotalMicros)
          .containsExactly(ad, 102L);
      assertNeverServed(engine);

      stack.admin.credit(ad, 15, "takes the latest spend first");
      engine.awaitStatus(sibling, BudgetAvailable);
      stack.spend(ad, 7);
      awaitSpend(next, 7, 7);
      awaitSpend(spent, 92, 60);

      stack.admin.move(ad, spent);
      stack.spend(ad, 8);
      awaitSpend(spent, 100, 68);
      awaitSpend(next, 7, 7);
      stack.clock.set(NOON + DAY);
      awaitSpend(advertiser, 107, 0);
    }
  }

  @ParameterizedTest
  @EnumSource(names = {"COUNTERS", "LEDGER_SWEPT"})
  void groupThatIsEmptiedAndDeleted_orMovedAway_refundsNoParent(Stack.Mode mode) {
    stack = new Stack(mode, NOON);
    String parent = group("", 100);
    String other = group("", 100);
    String deleted = group(parent, 1000);
    String moved = group(parent, 1000);
    long member = newAd();
    stack.calls.put(member(ad, deleted), member(member, moved), member(sibling, parent));
    stack.spend(ad, 60);
    stack.spend(member, 40);
    try (var engine = stack.watch(sibling)) {
      engine.awaitStatus(sibling, BudgetExhausted);

      stack.admin.delete(ad);
      stack.admin.move(ad, "");
      stack.admin.deleteGroup(deleted);
      stack.admin.moveGroup(moved, other);
      stack.spend(member, 3);

      awaitSpend(other, 3, 3);
      awaitSpend(moved, 43, 43);
      awaitSpend(parent, 100, 100);
      assertNeverServed(engine);
    }
  }

  @Test
  void mistakenLump_holdsNoSiblingOnceItIsCredited() {
    stack = new Stack(Stack.Mode.LEDGER, NOON, "spend.reporting-delay=3s");
    String group = group("", 20_000);
    stack.calls.put(member(ad, group), member(sibling, group));
    try (var engine = stack.watch(sibling)) {
      engine.awaitStatus(sibling, BudgetAvailable);
      stack.spend(ad, 15_000);
      eventually(
          () ->
              assertThat(stack.calls.report(sibling).getReason()).contains("slowing near its cap"));

      stack.admin.credit(ad, 14_990, "mistake");

      eventually(
          Duration.ofSeconds(10),
          () -> assertThat(stack.admin.group(group).getReason()).isEqualTo("within budget"));
      engine.awaitStatus(sibling, BudgetAvailable);
    }
  }

  @Test
  void spendThatWasInNoGroup_goesWithItsAd() {
    stack = new Stack(Stack.Mode.COUNTERS, NOON);
    String first = group("", 100);
    String second = group("", 100);
    stack.calls.put(Calls.total(ad, 100));
    stack.spend(ad, 1);
    stack.admin.move(ad, first);
    stack.admin.move(ad, "");
    stack.spend(ad, 10);
    stack.admin.delete(ad);
    stack.calls.put(member(ad, second));

    awaitSpend(first, 1, 1);
    awaitSpend(second, 10, 10);
  }

  @ParameterizedTest
  @EnumSource(Stack.Mode.class)
  void deletedMembers_takeNoRoomFromAds_andTheirLateSpendCounts(Stack.Mode mode) {
    stack = new Stack(mode, NOON, "limits.ads-per-replica=2");
    String group = group("", 100);
    long[] gone = newAds(9);
    for (long each : gone) {
      stack.calls.put(member(each, group));
      stack.spend(each, 11);
      stack.admin.delete(each);
    }
    stack.calls.put(member(ad, group));
    try (var engine = stack.watch(ad)) {
      engine.awaitStatus(ad, BudgetAvailable);
      stack.calls.awaitGauges(1, 1, 1);

      stack.spend(gone[0], 1);
      engine.awaitStatus(ad, BudgetExhausted);
    }
  }

  @Test
  void creditAtAReplicaWhoseClockIsADayBehind_takesEffect() {
    stack = new Stack(Stack.Mode.COUNTERS, NOON);
    stack.calls.put(Calls.total(ad, 100));
    stack.spend(ad, 100);
    stack.clock.set(NOON - DAY);

    stack.admin.credit(ad, 30, "refund");

    stack.clock.set(NOON);
    assertThat(stack.calls.report(ad).getSpentTotalMicros()).isEqualTo(70);
  }

  @Test
  void pastMembersBeyondTheirLimit_putTheirGroupInError() {
    stack = new Stack(Stack.Mode.COUNTERS, NOON, "limits.past-members=1");
    String group = group("", 100);
    for (long each : newAds(2)) {
      stack.calls.put(member(each, group));
      stack.admin.move(each, "");
    }
    stack.calls.put(member(ad, group));

    assertThat(stack.calls.report(ad).getReason()).contains("limits.past-members = 1");
  }

  @ParameterizedTest
  @EnumSource(names = {"COUNTERS", "COUNTERS_SWEPT"})
  void memberWhoseTotalCounterIsLost_countsWithItsDays(Stack.Mode mode) {
    stack = new Stack(mode, NOON);
    String group = group("", 100);
    stack.calls.put(member(ad, group), member(sibling, group));
    String add = "UPDATE $spend_counters SET micros = micros + ? WHERE ad_id = ? AND period = ?";
    Stack.run(add, 40L, ad, "2027-03-01");
    Stack.run(add, 59L, ad, "2027-03-10");
    try (var engine = stack.watch(sibling)) {
      engine.awaitStatus(sibling, BudgetAvailable);
      stack.spend(sibling, 1);
      engine.awaitStatus(sibling, BudgetExhausted);

      stack.clock.set(NOON + DAY);
      stack.spend(ad, 5);
      awaitSpend(group, 105, 5);
    }
  }

  @ParameterizedTest
  @ValueSource(strings = {"America/New_York", "Pacific/Kiritimati"})
  void deletedAdThatLeavesItsGroup_keepsTheDaysOfItsZone(String zone) {
    stack = new Stack(Stack.Mode.COUNTERS, NOON);
    String group = stack.admin.putGroup(newGroup(), budget().setTimeZone(zone).setDailyMicros(100));
    stack.calls.put(member(ad, group).setTimeZone(zone));
    stack.spend(ad, 100, NOON, ZoneId.of(zone));
    stack.admin.delete(ad);

    assertRefused(
        () -> stack.admin.move(ad, group("", 1)), NOT_FOUND, "is deleted, and still in group");
    stack.admin.move(ad, "");

    awaitSpend(group, 100, 100);
  }

  @Test
  void moveAfterOneThatAFastClockStamped_keepsItsOrder() {
    stack = new Stack(Stack.Mode.COUNTERS, NOON);
    List<String> groups = List.of(group("", 1000), group("", 1000), group("", 1000));
    stack.calls.put(member(ad, groups.get(0)));
    stack.spend(ad, 100);
    stack.admin.move(ad, groups.get(1));
    String json =
        SharedCassandra.cql("SELECT JSON * FROM grouped.moves WHERE ad_id = ?", ad)
            .get(0)
            .getString(0);
    Stack.run("DELETE FROM $moves WHERE ad_id = ?", ad);
    Stack.run("INSERT INTO $moves JSON ?", json.replace("\"at_micros\": 1", "\"at_micros\": 2"));
    stack.spend(ad, 50);

    stack.admin.move(ad, groups.get(2));

    awaitSpend(groups.get(0), 100, 100);
    awaitSpend(groups.get(1), 50, 50);
    awaitSpend(groups.get(2), 0, 0);
  }
}
