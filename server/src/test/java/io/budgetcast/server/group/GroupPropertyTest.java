package io.budgetcast.server.group;

import static io.budgetcast.server.budget.Budgets.millis;
import static io.budgetcast.server.testing.Admin.assertRefused;
import static io.budgetcast.server.testing.Admin.change;
import static io.budgetcast.server.testing.Admin.newGroup;
import static io.budgetcast.server.testing.Admin.units;
import static io.budgetcast.server.testing.Eventually.eventually;
import static io.budgetcast.server.testing.SharedCassandra.newAds;
import static io.budgetcast.v1.BudgetField.BUDGET_FIELD_GROUP;
import static io.budgetcast.v1.BudgetField.BUDGET_FIELD_TOTAL;
import static io.budgetcast.v1.BudgetStatus.BudgetAvailable;
import static io.budgetcast.v1.BudgetStatus.BudgetExhausted;
import static io.grpc.Status.Code.INVALID_ARGUMENT;
import static org.assertj.core.api.Assertions.assertThat;

import com.google.common.collect.HashMultiset;
import com.google.common.collect.Iterables;
import com.google.common.collect.Maps;
import com.google.common.collect.Multiset;
import com.google.protobuf.TextFormat;
import io.budgetcast.server.testing.RawStream;
import io.budgetcast.v1.BudgetField;
import io.budgetcast.v1.BudgetStatus;
import io.budgetcast.v1.GroupReport;
import io.budgetcast.v1.WatchRequest;
import io.budgetcast.v1.WatchResponse;
import java.time.Duration;
import java.time.Instant;
import java.time.ZoneId;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collection;
import java.util.EnumSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.SplittableRandom;
import java.util.TreeSet;
import java.util.function.Predicate;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.Arguments;
import org.junit.jupiter.params.provider.MethodSource;

/** Holds a real replica to {@link NaiveModel} after each of many random steps. */
class GroupPropertyTest {
  private static final long QUARTER = 900_000;
  private static final long DAY = 96 * QUARTER;

  /** Some days before a month ends and Berlin's clocks go back. */
  private static final long BEGIN = millis("2027-10-28T10:02:00Z");

  private static final List<ZoneId> ZONES =
      Stream.of("UTC", "Europe/Berlin", "America/New_York", "Asia/Kathmandu")
          .map(ZoneId::of)
          .toList();

  private final NaiveModel model = new NaiveModel();
  private final List<String> steps = new ArrayList<>();
  private final Set<Long> watched = new TreeSet<>();
  private final Multiset<BudgetStatus> seen = HashMultiset.create();
  private SplittableRandom random;
  private List<ZoneId> zones;
  private Stack stack;
  private RawStream<WatchRequest, WatchResponse> engine;
  private long now = BEGIN;
  private long latest = BEGIN;

  /** More are run with -Dgroup.seeds=N. */
  static Stream<Arguments> seeds() {
    return IntStream.rangeClosed(1, Integer.getInteger("group.seeds", 4))
        .mapToObj(
            seed -> Arguments.of(seed, Iterables.get(Iterables.cycle(Stack.Mode.values()), seed)));
  }

  @ParameterizedTest
  @MethodSource("seeds")
  void statusesAndSums_areThoseOfTheModel(int seed, Stack.Mode mode) {
    random = new SplittableRandom(seed);
    zones = mode.counters() ? List.of(pick(ZONES)) : ZONES;
    try (Stack running = new Stack(mode, now);
        var stream = running.watchWithRates()) {
      stack = running;
      engine = stream;
      IntStream.range(0, 6).forEach(unused -> setGroup(newGroup()));
      Arrays.stream(newAds(12)).forEach(this::setAd);
      IntStream.range(0, 8).forEach(unused -> toggle());
      for (int i = 0; i < 60; i++) {
        step();
        compare();
      }
    }
    assertThat(seen.count(BudgetAvailable)).isPositive();
    assertThat(seen.count(BudgetExhausted)).isPositive();
  }

  private <T> T pick(Collection<T> choices) {
    return Iterables.get(choices, random.nextInt(choices.size()));
  }

  private boolean oneIn(int chances) {
    return random.nextInt(chances) == 0;
  }

  private void step() {
    long ad = pick(model.ads.keySet());
    String group = pick(model.groups.keySet());
    switch (random.nextInt(14)) {
      case 0 -> setAd(ad);
      case 1, 2 -> setGroup(group);
      case 3 -> move(ad);
      case 4 -> pause(ad, group);
      case 5 -> credit(ad);
      case 6 -> toggle();
      case 7, 8 -> moveClock();
      case 9 -> {
        if (oneIn(3)) {
          delete(ad);
        } else {
          inspect(group);
        }
      }
      default -> spend(ad);
    }
  }

  private NaiveModel.Terms terms(NaiveModel.Terms before, int size) {
    NaiveModel.Terms terms = new NaiveModel.Terms();
    terms.paused = before != null && before.paused;
    terms.zone = pick(zones);
    terms.total = oneIn(3) ? Long.valueOf(units(random.nextInt(60 * size))) : null;
    terms.daily = oneIn(3) ? Long.valueOf(units(random.nextInt(1, 10 * size))) : null;
    terms.monthly = oneIn(3) ? Long.valueOf(units(random.nextInt(1, 30 * size))) : null;
    terms.endsAt =
        oneIn(4) ? Long.valueOf(now / QUARTER * QUARTER + random.nextInt(1, 20) * DAY) : null;
    terms.hours =
        oneIn(7)
            ? new NaiveModel.Hours(
                random.nextInt(1, 3),
                random.nextInt(5, 8),
                random.nextInt(8),
                random.nextInt(16, 25))
            : null;
    terms.steady =
        oneIn(3)
            && (terms.daily != null
                || terms.monthly != null
                || (terms.total != null && terms.endsAt != null));
    return terms;
  }

  private String anyGroup() {
    return model.groups.isEmpty() || oneIn(6) ? "" : pick(model.groups.keySet());
  }

  private void setGroup(String id) {
    NaiveModel.Terms terms = terms(model.groups.get(id), 4);
    terms.group = oneIn(4) ? "" : anyGroup();
    steps.add("group " + id + " " + TextFormat.shortDebugString(terms.message()));
    if (model.isBelow(terms.group, id)) {
      assertRefused(
          () -> stack.admin.putGroup(id, terms.message()), INVALID_ARGUMENT, "nothing was written");
    } else {
      stack.admin.putGroup(id, terms.message());
      NaiveModel.Terms before = model.groups.get(id);
      if (before != null && leaves(before.group, terms.group)) {
        model.ads.keySet().stream()
            .filter(ad -> model.isBelow(model.ads.get(ad).group, id))
            .forEach(model::leave);
      }
      model.groups.put(id, terms);
    }
  }

  private static boolean leaves(String from, String to) {
    return !from.isEmpty() && !from.equals(to);
  }

  private void setAd(long ad) {
    NaiveModel.Terms terms = terms(model.ads.get(ad), 2);
    terms.group = anyGroup();
    steps.add("ad " + ad + " " + TextFormat.shortDebugString(terms.message()));
    BudgetField[] all =
        EnumSet.range(BUDGET_FIELD_TOTAL, BUDGET_FIELD_GROUP).toArray(BudgetField[]::new);
    stack.admin.update(change(terms.message().setAdId(ad), all));
    if (model.ads.containsKey(ad) && leaves(model.ads.get(ad).group, terms.group)) {
      model.leave(ad);
    }
    model.ads.put(ad, terms);
  }

  private void delete(long ad) {
    steps.add("delete " + ad);
    stack.admin.delete(ad);
    model.ads.get(ad).deleted = true;
  }

  private void move(long ad) {
    if (!model.ads.get(ad).deleted) {
      String group = anyGroup();
      if (leaves(model.ads.get(ad).group, group)) {
        model.leave(ad);
      }
      model.ads.get(ad).group = group;
      steps.add("move " + ad + " to " + model.ads.get(ad).group);
      stack.admin.move(ad, model.ads.get(ad).group);
    }
  }

  private void pause(long ad, String group) {
    boolean paused = oneIn(3);
    steps.add("pause " + paused + " of " + ad + " or " + group);
    if (random.nextBoolean() || model.ads.get(ad).deleted) {
      stack.admin.pauseGroup(group, paused);
      model.groups.get(group).paused = paused;
    } else {
      stack.admin.pause(ad, paused);
      model.ads.get(ad).paused = paused;
    }
  }

  private void spend(long ad) {
    long at = oneIn(3) ? now - random.nextLong(3 * DAY) : now;
    // The model tells spend before a move from that after it by their order, and not by their
    // times.
    if (model.moved.contains(ad)) {
      at = latest;
      if (latest > now) {
        return;
      }
    }
    long micros = units(random.nextInt(1, 20));
    steps.add("spend " + micros + " on " + ad + " at " + Instant.ofEpochMilli(at));
    stack.spend(ad, micros, at, model.ads.get(ad).zone);
    model.events.add(0, new NaiveModel.Event(ad, at, micros, null));
  }

  private void credit(long ad) {
    long most = model.ads.get(ad).deleted ? 0 : model.creditable(ad, now);
    if (most > 0) {
      long micros = 1 + random.nextLong(most);
      String id = "step-" + steps.size();
      steps.add("credit " + micros + " to " + ad);
      assertThat(stack.admin.credit(ad, micros, id)).isFalse();
      assertThat(stack.admin.credit(ad, micros, id)).isTrue();
      model.credit(ad, micros, now);
    }
  }

  private void toggle() {
    long ad = pick(model.ads.keySet());
    steps.add("toggle " + ad);
    if (watched.size() > 4 && watched.remove(ad)) {
      engine.send(WatchRequest.newBuilder().addUnsubscribe(ad).build());
    } else {
      watched.add(ad);
      engine.send(RawStream.subscribe(0, ad));
    }
  }

  /**
   * It is always two minutes past a quarter-hour, so nothing changes while the two are compared.
   */
  private void moveClock() {
    now += QUARTER * (oneIn(5) ? -random.nextInt(40) : random.nextInt(80));
    latest = Math.max(latest, now);
    steps.add("clock " + Instant.ofEpochMilli(now));
    stack.clock.set(now);
  }

  private void inspect(String group) {
    steps.add("inspect " + group);
    NaiveModel.Terms terms = model.groups.get(group);
    Predicate<NaiveModel.Event> members = model.membersOf(group);
    eventually(
        Duration.ofSeconds(20),
        () -> {
          GroupReport report = stack.admin.group(group);
          assertThat(
                  List.of(
                      report.getSpentTotalMicros(),
                      report.getSpentTodayMicros(),
                      report.getSpentMonthMicros()))
              .as(() -> report + "after\n" + String.join("\n", steps))
              .containsExactly(
                  model.total(members),
                  model.today(members, terms.zone, now),
                  terms.monthly == null ? 0 : model.month(members, terms.zone, now));
        });
  }

  private void compare() {
    stack.clock.set(now);
    Map<Long, Set<BudgetStatus>> expected = Maps.toMap(watched, ad -> model.statuses(ad, now));
    eventually(
        Duration.ofSeconds(20),
        () ->
            expected.forEach(
                (ad, statuses) ->
                    assertThat(engine.statuses.get(ad))
                        .as(() -> "ad " + ad + " after\n" + String.join("\n", steps))
                        .isIn(statuses)));
    expected.values().forEach(seen::addAll);
  }
}
