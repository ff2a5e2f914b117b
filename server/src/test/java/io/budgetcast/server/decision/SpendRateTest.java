package io.budgetcast.server.decision;

import static org.assertj.core.api.Assertions.assertThat;

import io.budgetcast.server.budget.Budgets;
import io.budgetcast.server.rule.Reasons;
import io.budgetcast.server.rule.Verdict;
import java.time.Duration;
import org.junit.jupiter.api.Test;

class SpendRateTest {
  private final Decisions ad =
      new Decisions(Budgets.total(1, 20_000), Duration.ofSeconds(2), Ride.Terms.OFF);

  @Test
  void lumpThatIsCredited_leavesTheRateAsItWas() {
    ad.spend(30, 10);
    double before = ad.last.rate().microsPerSecond();
    ad.spend(1, 5000);
    ad.spend(5, 0);
    assertThat(ad.last.verdict().phase()).isEqualTo(Verdict.Phase.SETTLING);

    ad.credited = 4990;

    assertThat(ad.decide(false).verdict().reason()).isEqualTo(Reasons.WITHIN_BUDGET);
    assertThat(ad.last.rate().microsPerSecond()).isBetween(0.8 * before, before);
  }

  @Test
  void largeCredit_forSpendOfLongAgo_leavesARateThatIsReal() {
    ad.spend(10, 1000);

    ad.credited = 5000;

    assertThat(ad.decide(false).rate().microsPerSecond()).isGreaterThan(950);
  }

  @Test
  void smallCredit_hardlyLowersARateThatIsReal() {
    ad.spend(10, 1000);

    ad.credited = 5;

    assertThat(ad.decide(false).rate().microsPerSecond()).isGreaterThan(950);
  }
}
