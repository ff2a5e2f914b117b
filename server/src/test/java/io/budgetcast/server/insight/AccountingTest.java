package io.budgetcast.server.insight;

import static org.assertj.core.api.Assertions.assertThat;

import io.budgetcast.server.budget.Budgets;
import io.budgetcast.server.budget.Pacing;
import io.budgetcast.server.budget.Status;
import io.budgetcast.server.time.Ticker;
import io.budgetcast.v1.Flip;
import io.budgetcast.v1.Overview;
import io.budgetcast.v1.RankedAd;
import io.micrometer.core.instrument.simple.SimpleMeterRegistry;
import java.time.LocalDate;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.function.BiFunction;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;

class AccountingTest {
  private long now;
  private final SimpleMeterRegistry registry = new SimpleMeterRegistry();
  private final Accounting accounting =
      new Accounting(
          new Ticker() {
            @Override
            public long epochMillis() {
              return now;
            }

            @Override
            public long nanos() {
              return now * 1_000_000;
            }
          },
          registry);

  private Overview after(int seconds) {
    for (int i = 0; i < seconds; i++) {
      now += 1000;
      accounting.tick();
    }
    return accounting.summary();
  }

  @Test
  void hotAd_isFoundAmongAMillion_withALowerBound_andForgottenAfterAMinute() {
    for (long ad = 0; ad < 1_000_000; ad++) {
      accounting.read(ad % 100 == 0 ? Long.MIN_VALUE : ad);
    }

    Overview overview = after(50);

    assertThat(overview.getAdsByReadsCount()).isBetween(1, 20);
    assertThat(overview.getAdsByReads(0).getAdId()).isEqualTo(Long.MIN_VALUE);
    assertThat(overview.getAdsByReads(0).getCount()).isBetween(8000L, 10_000L);
    assertThat(overview.getDistinctAds()).isBetween(940_000L, 1_040_000L);
    assertThat(after(11).getAdsByReadsList()).isEmpty();
  }

  @Test
  void spendEvents_includeTheRecordsThatAreCountedFromKafka() {
    after(1);
    registry.counter("budgetcast.spend.events").increment(2);
    registry.counter("budgetcast.kafka.records", "outcome", "counted").increment(30);
    registry.counter("budgetcast.kafka.records", "outcome", "skipped").increment(400);

    assertThat(after(1).getTrafficList().stream().mapToInt(second -> second.getSpendEvents()).sum())
        .isEqualTo(32);
  }

  @Test
  void spend_isCountedAlike_whetherAnAdComesBeforeOrAfterTheSumsAreFull() {
    accounting.spent(-1, 1);
    IntStream.range(0, 100_000).forEach(ad -> accounting.spent(ad, 1));
    for (int i = 0; i < 1000; i++) {
      accounting.spent(-1, 2000);
      accounting.spent(-2, 1000);
    }

    Overview overview = after(1);

    assertThat(overview.getAdsBySpendList()).extracting(RankedAd::getAdId).startsWith(-1L, -2L);
    assertThat(overview.getAdsBySpend(0).getCount()).isBetween(1_994_000L, 2_000_001L);
    assertThat(overview.getAdsBySpend(1).getCount()).isBetween(994_000L, 1_000_000L);
    assertThat(overview.getDistinctAds()).isBetween(95_000L, 105_000L);
  }

  @Test
  void traffic_isPerSecond_andKeptForFiveMinutes() {
    accounting.churned("engine", 30);
    now += 2000;

    assertThat(after(1).getTraffic(0).getSubscriptionChanges()).isEqualTo(10);
    assertThat(after(400).getTrafficList())
        .hasSize(300)
        .allMatch(second -> second.getSubscriptionChanges() == 0);
  }

  @Test
  void largestAmounts_overflowNothing() {
    accounting.spent(1, Long.MAX_VALUE);
    accounting.spent(1, Long.MAX_VALUE);
    accounting.spent(2, 5);

    assertThat(after(1).getAdsBySpendList()).extracting(RankedAd::getAdId).containsExactly(1L, 2L);
  }

  @Test
  void flips_comeNewestFirst_untilOthersHaveTakenTheirPlace() {
    accounting.flipped(1, Status.EXHAUSTED, "first");
    accounting.flipped(1, Status.AVAILABLE, "second");
    assertThat(accounting.flipsOf(1))
        .extracting(Flip::getReason)
        .containsExactly("second", "first");

    IntStream.range(0, 20_000).forEach(i -> accounting.flipped(2, Status.ERROR, "other"));

    assertThat(accounting.flipsOf(1)).isEmpty();
    assertThat(accounting.flipsOf(2)).hasSize(20);
  }

  @Test
  void burnDown_addsLaterSpendBack_overDaysForATotal_andOverTodayForADailyCap() {
    long day = 86_400_000;
    BiFunction<Long, Long, List<String>> points =
        (total, daily) ->
            BurnDown.of(
                    Budgets.of(1, total, daily, "", null, null, Pacing.ASAP),
                    Budgets.usage(Budgets.total(1, total), 50, 10, 3 * day),
                    new TreeMap<>(
                        Map.of(LocalDate.ofEpochDay(1), 40L, LocalDate.ofEpochDay(3), 10L)),
                    new TreeMap<>(Map.of(3 * day + day / 4, 7L)),
                    3 * day + day / 2)
                .stream()
                .map(point -> point.getAtMillis() / 3_600_000 + "h " + point.getMicros())
                .toList();

    assertThat(points.apply(100L, 99L))
        .containsExactly("24h 100", "48h 60", "72h 60", "78h 57", "84h 50");
    assertThat(points.apply(100L, 20L)).containsExactly("72h 20", "78h 17", "84h 10");
  }
}
