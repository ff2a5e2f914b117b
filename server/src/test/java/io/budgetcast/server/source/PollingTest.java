package io.budgetcast.server.source;

import static org.assertj.core.api.Assertions.assertThat;

import io.budgetcast.server.budget.Budgets;
import io.budgetcast.server.decision.Decision;
import io.budgetcast.server.decision.Decisions;
import io.budgetcast.server.decision.Ride;
import java.time.Duration;
import org.junit.jupiter.api.Test;

class PollingTest {

  private final Polling polling = new Polling(Duration.ofMillis(100), Duration.ofSeconds(5));

  /**
   * The interval of an ad with a cap of a million that went from {@code before} to {@code after}.
   */
  private long millis(long before, long after, long seconds) {
    Decisions ad = new Decisions(Budgets.total(1, 1_000_000), Duration.ZERO, Ride.Terms.OFF);
    ad.spent = before;
    ad.decide(false);
    ad.pass(seconds);
    ad.spent = after;
    Decision decision = ad.decide(false);
    return Math.round(polling.intervalNanos(decision, Duration.ZERO, false) / 1e6);
  }

  @Test
  void interval_farAndSlow_isTheLongest() {
    assertThat(millis(0, 10, 1)).isEqualTo(5000);
  }

  @Test
  void interval_farButFast_isAQuarterOfTheTimeLeft() {
    assertThat(millis(0, 600_000, 30)).isBetween(4500L, 5000L);
    assertThat(millis(0, 600_000, 6)).isBetween(800L, 1000L);
  }

  @Test
  void interval_spendingNearTheCap_isShortWhateverTheRate() {
    assertThat(millis(989_999, 990_000, 1)).isEqualTo(100);
    assertThat(millis(899_999, 900_000, 1)).isEqualTo(400);
  }

  @Test
  void interval_idleNearTheCap_slowsToASecond() {
    assertThat(millis(990_000, 990_000, 61)).isEqualTo(1000);
  }

  @Test
  void interval_exhausted_isTheLongest() {
    assertThat(millis(0, 1_000_000, 1)).isEqualTo(5000);
  }
}
