package io.budgetcast.server.rule;

import static org.assertj.core.api.Assertions.assertThat;

import io.budgetcast.server.budget.Budget;
import io.budgetcast.server.budget.Budgets;
import io.budgetcast.server.budget.Curve;
import io.budgetcast.server.budget.Day;
import io.budgetcast.server.budget.Pacing;
import io.budgetcast.server.budget.Status;
import java.time.Duration;
import java.time.Instant;
import java.time.LocalDate;
import java.time.ZoneId;
import java.time.ZonedDateTime;
import java.time.zone.ZoneOffsetTransition;
import java.util.Random;
import java.util.TreeSet;
import net.jqwik.api.Arbitraries;
import net.jqwik.api.Arbitrary;
import net.jqwik.api.Combinators;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import net.jqwik.api.Provide;
import net.jqwik.api.constraints.LongRange;

class RulesPropertyTest {
  record Moment(ZoneId zone, long millis) {
    LocalDate date(long at) {
      return Instant.ofEpochMilli(at).atZone(zone).toLocalDate();
    }
  }

  /** Moments in every zone, within a day and a half of a clock change wherever the zone has one. */
  @Provide
  Arbitrary<Moment> moments() {
    return Combinators.combine(
            Arbitraries.of(new TreeSet<>(ZoneId.getAvailableZoneIds())).map(ZoneId::of),
            Arbitraries.integers().between(0, 10_000),
            Arbitraries.longs()
                .between(-129_600_000, 129_600_000)
                .withDistribution(net.jqwik.api.RandomDistribution.uniform()))
        .as(
            (zone, days, offset) -> {
              Instant from = Instant.parse("2012-01-10T00:00:00Z").plus(Duration.ofDays(days));
              ZoneOffsetTransition change = zone.getRules().nextTransition(from);
              return new Moment(
                  zone, (change == null ? from : change.getInstant()).toEpochMilli() + offset);
            });
  }

  @Property(seed = "20261220", tries = 5000)
  void dailyCap_reached_holdsUntilTheLocalDateChanges(@ForAll("moments") Moment now) {
    Budget budget = Budgets.of(1, null, 10L, now.zone().getId(), null, null, Pacing.ASAP);

    Verdict verdict = Budgets.judge(budget, 10, 10, now.millis());

    assertThat(verdict.status()).isEqualTo(Status.EXHAUSTED);
    assertThat(verdict.until()).isGreaterThan(now.millis());
    assertThat(now.date(verdict.until() - 1)).isEqualTo(now.date(now.millis()));
    assertThat(now.date(verdict.until())).isAfter(now.date(now.millis()));
  }

  @Property(seed = "20261220", tries = 5000)
  void status_anyBudget_isAvailableExactlyWhenEveryConditionHolds(
      @ForAll("moments") Moment now, @ForAll long seed) {
    Random random = new Random(seed);
    long base = random.nextBoolean() ? 0 : Long.MAX_VALUE - 3;
    Long total = random.nextBoolean() ? null : base + random.nextInt(4);
    Long daily = random.nextBoolean() ? null : base + random.nextInt(4);
    Long start = random.nextBoolean() ? null : now.millis() + random.nextInt(3) - 1;
    Long end =
        random.nextBoolean()
            ? null
            : (start == null ? now.millis() - 1 : start) + random.nextInt(3);
    long spent = base + random.nextInt(4);
    long today = base + random.nextInt(4);
    boolean open =
        (total == null || spent < total)
            && (daily == null || today < daily)
            && (start == null || now.millis() >= start)
            && (end == null || now.millis() < end);

    Verdict verdict =
        Budgets.judge(
            Budgets.of(1, total, daily, now.zone().getId(), start, end, Pacing.ASAP),
            spent,
            today,
            now.millis());

    assertThat(verdict.status()).isEqualTo(open ? Status.AVAILABLE : Status.EXHAUSTED);
  }

  @Property(seed = "20261220", tries = 3000)
  void status_withoutNewSpend_doesNotChangeBeforeItsUntil(
      @ForAll("moments") Moment now,
      @ForAll long ad,
      @ForAll @LongRange(max = 1000) long today,
      @ForAll @LongRange(min = -100, max = 100) long startHours,
      @ForAll Pacing pacing) {
    long start = now.millis() + startHours * 3_600_000;
    Budget budget =
        Budgets.of(ad, 5000L, 1000L, now.zone().getId(), start, start + 200_000_000, pacing);

    Verdict verdict = Budgets.judge(budget, today, today, now.millis());

    assertThat(verdict.until()).isGreaterThan(now.millis());
    long last = Math.min(verdict.until() - 1, now.millis() + 1_000_000_000L);
    assertThat(Budgets.judge(budget, today, today, last).status()).isEqualTo(verdict.status());
    assertThat(Budgets.judge(budget, today, today, (now.millis() + last) / 2).status())
        .isEqualTo(verdict.status());
  }

  @Property(seed = "20261220", tries = 3000)
  void evenPacing_anyDay_plansTheStraightLine(
      @ForAll("moments") Moment now,
      @ForAll long ad,
      @ForAll @LongRange(min = 1_000_000) long cap) {
    Day day = Day.at(now.millis(), now.zone());
    double line = (double) (now.millis() - day.start()) / (day.end() - day.start());

    Budget budget = Budgets.of(ad, null, cap, now.zone().getId(), null, null, Pacing.EVEN);

    Plan plan = Plan.of(budget, Curve.FLAT, Budgets.usage(budget, 0, 0, now.millis()));

    assertThat(plan.amount()).isEqualTo(cap);
    assertThat(1 - plan.restAfter(now.millis())).isBetween(line - 1e-9, line + 1e-9);
  }

  @Property(seed = "20261231", tries = 300)
  void curve_anyZone_isReadOffItsClocks_acrossTheirChanges(
      @ForAll("moments") Moment now, @ForAll long seed) {
    Curve curve = new Curve(new Random(seed).doubles(Curve.HOURS).boxed().toList());
    Budget budget = Budgets.of(1, null, 1000L, now.zone().getId(), null, null, Pacing.EVEN);
    Day day = Day.at(now.millis(), now.zone());
    long from = now.millis() / 60_000 * 60_000;
    double whole = 0;
    double rest = 0;
    for (long minute = day.start(); minute < day.end(); minute += 60_000) {
      ZonedDateTime clock = Instant.ofEpochMilli(minute).atZone(now.zone());
      double weight =
          curve.weights().get((clock.getDayOfWeek().getValue() - 1) * 24 + clock.getHour());
      whole += weight;
      rest += minute >= from ? weight : 0;
    }

    Plan plan = Plan.of(budget, curve, Budgets.usage(budget, 0, 0, now.millis()));

    assertThat(plan.restAfter(from)).isBetween(rest / whole - 1e-9, rest / whole + 1e-9);
  }
}
