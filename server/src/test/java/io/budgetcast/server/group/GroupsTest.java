package io.budgetcast.server.group;

import static io.budgetcast.server.budget.Budgets.millis;
import static io.budgetcast.server.testing.Admin.assertRefused;
import static io.budgetcast.server.testing.Admin.budget;
import static io.budgetcast.server.testing.Admin.member;
import static io.budgetcast.server.testing.Admin.newGroup;
import static io.budgetcast.server.testing.Admin.units;
import static io.budgetcast.server.testing.Eventually.eventually;
import static io.budgetcast.server.testing.Eventually.steadily;
import static io.budgetcast.server.testing.SharedCassandra.newAd;
import static io.budgetcast.server.testing.SharedCassandra.newAds;
import static io.budgetcast.v1.BudgetStatus.BudgetAvailable;
import static io.budgetcast.v1.BudgetStatus.BudgetError;
import static io.budgetcast.v1.BudgetStatus.BudgetExhausted;
import static io.grpc.Status.Code.INVALID_ARGUMENT;
import static io.grpc.Status.Code.NOT_FOUND;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.tuple;

import com.google.common.collect.Iterables;
import io.budgetcast.server.budget.GroupIds;
import io.budgetcast.server.testing.Admin;
import io.budgetcast.server.testing.Calls;
import io.budgetcast.server.testing.RawStream;
import io.budgetcast.v1.AdExplanation;
import io.budgetcast.v1.MemberShare;
import io.budgetcast.v1.WatchRequest;
import io.budgetcast.v1.WatchResponse;
import java.time.Duration;
import java.time.ZoneOffset;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.function.Consumer;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

class GroupsTest {
  private static final long NOON = millis("2027-03-10T12:00:00Z");

  private static void assertNeverServed(RawStream<WatchRequest, WatchResponse> engine) {
    assertThat(engine.messages()).allMatch(message -> message.getAvailableCount() == 0);
  }

  @ParameterizedTest
  @EnumSource(Stack.Mode.class)
  void threeAdsOf100ADay_underACampaignOf150_stopTogether_andReopenAtMidnight(Stack.Mode mode) {
    try (Stack stack = new Stack(mode, NOON)) {
      String campaign = stack.admin.putGroup(newGroup(), budget().setDailyMicros(units(150)));
      long[] ads = newAds(3);
      Arrays.stream(ads)
          .forEach(ad -> stack.calls.put(member(ad, campaign).setDailyMicros(units(100))));
      try (var engine = stack.watch(ads[0], ads[1])) {
        stack.spend(ads[0], units(60));
        stack.spend(ads[1], units(40));
        stack.spend(ads[2], units(50) - 1);
        engine.awaitStatus(ads[0], BudgetAvailable);
        steadily(
            Duration.ofMillis(400),
            () -> assertThat(engine.statuses).doesNotContainValue(BudgetExhausted));

        // Nobody watches this one.
        stack.spend(ads[2], 1);

        engine.awaitStatus(ads[0], BudgetExhausted);
        engine.awaitStatus(ads[1], BudgetExhausted);
        AdExplanation why = stack.admin.why(ads[0]);
        assertThat(why.getReport().getReason())
            .isEqualTo("group " + campaign + ": daily cap reached");
        assertThat(why.getReport().getStoppedByGroup()).isEqualTo(campaign);
        assertThat(why.getExplanation())
            .contains("its group " + campaign + " has used up today's budget");
        assertThat(stack.admin.group(campaign).getSharesList())
            .extracting(MemberShare::getAdId, MemberShare::getTodayMicros)
            .containsExactly(
                tuple(ads[0], units(60)), tuple(ads[2], units(50)), tuple(ads[1], units(40)));

        stack.clock.set(millis("2027-03-10T23:59:59Z"));
        engine.awaitStatus(ads[0], BudgetAvailable);
        engine.awaitStatus(ads[1], BudgetAvailable);
      }
    }
  }

  @ParameterizedTest
  @EnumSource(Stack.Mode.class)
  void groupThatIsSpent_neverOpensForANewSubscriber_andItsComputersGoWithTheLast(Stack.Mode mode) {
    try (Stack stack = new Stack(mode, NOON)) {
      String advertiser = stack.admin.putGroup(newGroup(), budget().setMonthlyMicros(units(100)));
      String old = stack.admin.putGroup(newGroup(), budget().setGroupId(advertiser));
      String young = stack.admin.putGroup(newGroup(), budget().setGroupId(advertiser));
      long[] ads = newAds(2);
      stack.calls.put(member(ads[0], old), member(ads[1], young));
      stack.spend(ads[0], units(100), millis("2027-03-01T00:00:00Z"), ZoneOffset.UTC);
      stack.spend(ads[0], units(900), millis("2027-02-28T23:59:59Z"), ZoneOffset.UTC);
      stack.admin.delete(ads[0]);

      try (var engine = stack.watch(ads[1])) {
        engine.awaitStatus(ads[1], BudgetExhausted);
        assertNeverServed(engine);
        assertThat(engine.messages()).allMatch(message -> message.getErrorCount() == 0);
        stack.calls.awaitGauges(1, 1, 1);

        stack.admin.credit(ads[0], 1, "one");
        engine.awaitStatus(ads[1], BudgetAvailable);
      }
      stack.calls.awaitGauges(0, 0, 0);
      eventually(() -> assertThat(stack.calls.metric("budgetcast_groups")).isZero());
    }
  }

  @Test
  void newMembers_doNotInterruptARunningGroup() {
    try (Stack stack = new Stack(Stack.Mode.LEDGER, NOON, "polling.longest=5s")) {
      String group = stack.admin.putGroup(newGroup(), budget().setTotalMicros(units(100)));
      long ad = newAd();
      stack.calls.put(member(ad, group));
      try (var engine = stack.watch(ad)) {
        engine.awaitStatus(ad, BudgetAvailable);
        Arrays.stream(newAds(20)).forEach(other -> stack.calls.put(member(other, group)));
        stack.calls.awaitGauges(1, 1, 21);
        assertThat(engine.messages())
            .allMatch(message -> message.getErrorCount() + message.getExhaustedCount() == 0);
      }
    }
  }

  @Test
  void brokenTrees_areRefusedByTheApi() {
    try (Stack stack = new Stack(Stack.Mode.COUNTERS, NOON)) {
      Admin admin = stack.admin;
      List<String> line = new ArrayList<>(List.of(admin.putGroup(newGroup(), budget())));
      while (line.size() < GroupIds.MOST_LEVELS) {
        line.add(admin.putGroup(newGroup(), budget().setGroupId(Iterables.getLast(line))));
      }
      String top = line.get(0);
      String bottom = Iterables.getLast(line);
      String other =
          admin.putGroup(newGroup(), budget().setDailyMicros(1).setTimeZone("Europe/Berlin"));
      long ad = newAd();
      stack.calls.put(member(ad, bottom));

      assertRefused(() -> admin.moveGroup(top, bottom), INVALID_ARGUMENT, "cycle");
      assertRefused(() -> admin.moveGroup(top, top), INVALID_ARGUMENT, "its own parent");
      assertRefused(
          () -> admin.moveGroup(top, "nobody"), INVALID_ARGUMENT, "group nobody does not exist");
      assertRefused(
          () -> admin.move(ad, "nobody"), INVALID_ARGUMENT, "group nobody does not exist");
      assertRefused(
          () -> admin.putGroup(newGroup(), budget().setGroupId(bottom)),
          INVALID_ARGUMENT,
          "nested 8 deep");
      assertRefused(() -> admin.moveGroup(top, other), INVALID_ARGUMENT, "nested 8 deep", bottom);
      assertRefused(
          () -> admin.putGroup("no spaces", budget()), INVALID_ARGUMENT, "letters, digits");
      assertRefused(() -> admin.pauseGroup("nobody", true), NOT_FOUND, "does not exist");
      assertRefused(
          () -> admin.deleteGroup(top), INVALID_ARGUMENT, "has members", "group " + line.get(1));

      assertRefused(() -> admin.move(ad, other), INVALID_ARGUMENT, "days of UTC", "Europe/Berlin");
      assertRefused(
          () -> admin.moveGroup(bottom, other),
          INVALID_ARGUMENT,
          "ad " + ad + " has the days of UTC");
      assertRefused(
          () -> admin.putGroup(top, budget().setMonthlyMicros(1).setTimeZone("Asia/Tokyo")),
          INVALID_ARGUMENT,
          "ad " + ad);
      admin.putGroup(top, budget().setMonthlyMicros(1).setTimeZone("Etc/UTC"));
      assertRefused(
          () -> stack.calls.put(Calls.total(ad, 1).setTimeZone("Asia/Tokyo")),
          INVALID_ARGUMENT,
          "group " + top);

      admin.delete(ad);
      assertRefused(() -> admin.deleteGroup(bottom), INVALID_ARGUMENT, "ad " + ad);
      admin.move(ad, "");
      admin.deleteGroup(bottom);
      assertRefused(() -> admin.group(bottom), NOT_FOUND, "does not exist");
      assertThat(stack.calls.report(ad).getReason()).isEqualTo("no budget");
    }
  }

  @Test
  void treesThatCqlHasBroken_putTheirAdsInError_untilTheyAreMended() {
    try (Stack stack = new Stack(Stack.Mode.COUNTERS, NOON)) {
      long ad = newAd();
      String group = newGroup();
      String parent = newGroup();
      Stack.run("INSERT INTO $budgets (ad_id, group_id) VALUES (?, ?)", ad, group);
      try (var engine = stack.watch(ad)) {
        Consumer<String> awaitError =
            reason -> {
              engine.awaitStatus(ad, BudgetError);
              eventually(() -> assertThat(stack.calls.report(ad).getReason()).contains(reason));
            };
        awaitError.accept("group " + group + ": there is no such group");
        Stack.run("INSERT INTO $groups (id, parent_id) VALUES (?, ?)", group, parent);
        awaitError.accept("group " + parent + ": there is no such group");
        Stack.run("INSERT INTO $groups (id, parent_id) VALUES (?, ?)", parent, group);
        awaitError.accept("its parents form a cycle");
        Stack.run(
            "INSERT INTO $groups (id, parent_id, schedule) VALUES (?, null, 'often')", parent);
        awaitError.accept("invalid budget: in the schedule");
        Stack.run(
            "INSERT INTO $groups (id, schedule, daily_micros, time_zone) VALUES (?, null, 5, 'Asia/Tokyo')",
            parent);
        awaitError.accept("another time zone");
        assertNeverServed(engine);

        Stack.run("UPDATE $groups SET time_zone = null WHERE id = ?", parent);
        engine.awaitStatus(ad, BudgetAvailable);

        long unwatched = newAd();
        stack.spend(unwatched, 5);
        Stack.run(
            "INSERT INTO $budgets (ad_id, group_id, total_micros) VALUES (?, ?, -1)",
            unwatched,
            parent);
        engine.awaitStatus(ad, BudgetExhausted);
      }
    }
  }

  @Test
  void membersPastTheLimitOfAds_putTheirGroupInError() {
    try (Stack stack = new Stack(Stack.Mode.COUNTERS, NOON, "limits.ads-per-replica=3")) {
      String group = stack.admin.putGroup(newGroup(), budget().setTotalMicros(1));
      long[] ads = newAds(4);
      Arrays.stream(ads).forEach(ad -> stack.calls.put(member(ad, group)));
      try (var engine = stack.watch(ads[0])) {
        engine.awaitStatus(ads[0], BudgetError);
        assertThat(stack.calls.report(ads[0]).getReason()).contains("limits.ads-per-replica = 3");
        stack.admin.move(ads[1], "");
        engine.awaitStatus(ads[0], BudgetAvailable);
      }
    }
  }

  @Test
  void groupsThatCannotBeRead_turnTheirAdsToError_andLeaveTheOthers() {
    try (Stack stack =
        new Stack(Stack.Mode.COUNTERS, NOON, "polling.stale-after=2s", "limits.groups=1")) {
      String group = newGroup();
      long[] ads = newAds(2);
      Stack.run("TRUNCATE $groups");
      Stack.run("INSERT INTO $groups (id) VALUES (?)", group);
      // No group is in use yet, so the replica has read none.
      assertRefused(
          () -> stack.admin.putGroup(newGroup(), budget()),
          io.grpc.Status.Code.RESOURCE_EXHAUSTED,
          "limits.groups = 1");
      stack.calls.put(member(ads[0], group), Calls.total(ads[1], 1));
      try (var engine = stack.watch(ads)) {
        engine.awaitStatus(ads[0], BudgetAvailable);
        String oneTooMany = newGroup();
        Stack.run("INSERT INTO $groups (id) VALUES (?)", oneTooMany);
        engine.awaitStatus(ads[0], BudgetError);
        engine.awaitStatus(ads[1], BudgetAvailable);
        assertThat(stack.calls.report(ads[0]).getReason()).contains("limits.groups = 1");
        stack.admin.deleteGroup(oneTooMany);
        engine.awaitStatus(ads[0], BudgetAvailable);
      }
    }
  }

  @Test
  void landing_slowsAGroupShortOfItsCap() {
    try (Stack stack = new Stack(Stack.Mode.LEDGER, NOON, "spend.reporting-delay=20s")) {
      String group = stack.admin.putGroup(newGroup(), budget().setTotalMicros(units(1000)));
      long[] ads = newAds(2);
      stack.calls.put(member(ads[0], group), member(ads[1], group));
      try (var engine = stack.watch(ads[0])) {
        engine.awaitStatus(ads[0], BudgetAvailable);
        stack.spend(ads[1], units(999));
        engine.awaitStatus(ads[0], BudgetExhausted);
        eventually(
            () ->
                assertThat(stack.calls.report(ads[0]).getReason())
                    .startsWith("group " + group + ": slowing near its cap"));
      }
    }
  }
}
