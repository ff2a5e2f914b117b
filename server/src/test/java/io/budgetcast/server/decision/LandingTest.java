package io.budgetcast.server.decision;

import static org.assertj.core.api.Assertions.assertThat;

import io.budgetcast.server.budget.Budgets;
import io.budgetcast.server.budget.Status;
import io.budgetcast.server.rule.Reasons;
import io.budgetcast.server.rule.Verdict;
import java.time.Duration;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class LandingTest {
  private static final long CAP = 2_000_000;

  private final Decisions ad = withDelay(2);

  private static Decisions withDelay(int seconds) {
    return new Decisions(Budgets.total(1, CAP), Duration.ofSeconds(seconds), Ride.Terms.OFF);
  }

  @Test
  void ad_runsInFullWhileFarFromItsCap_thenSlows_andReachesIt() {
    ad.serve(120, 10_000);
    assertThat(ad.last.passRate()).isEqualTo(1);

    ad.serve(110, 10_000);
    assertThat(ad.last.verdict().reason()).isEqualTo(Reasons.LANDING);
    assertThat(ad.last.passRate()).isBetween(0.001f, 0.2f);

    ad.serve(400, 10_000);
    assertThat(ad.last.status()).isEqualTo(Status.EXHAUSTED);
    assertThat(ad.spent).isEqualTo(CAP);
  }

  @Test
  void demandThatEnds_letsTheRateReturnToOne() {
    ad.serve(210, 10_000);
    assertThat(ad.last.passRate()).isLessThan(1);

    ad.serve(120, 0);

    assertThat(ad.last.passRate()).isEqualTo(1);
  }

  @Test
  void newAd_startsInFull_unlessTheDelayIsLong() {
    assertThat(withDelay(5).decide(false).passRate()).isEqualTo(1);

    Decisions late = withDelay(30);
    assertThat(late.decide(false).passRate()).isEqualTo(0.125f);
    late.serve(95, 0);
    assertThat(late.last.passRate()).isEqualTo(1);
  }

  @Test
  void adFoundNearItsCap_hasNoStatusUntilItsStoredDemandIsRead_andThenGoesByIt() {
    ad.spent = CAP - 1000;
    ad.shared = Flow.Shared.UNREAD;
    assertThat(ad.decide(false).status()).isNull();

    ad.shared = new Flow.Shared(true, 10_000, null);

    assertThat(ad.decide(false).passRate()).isBetween(0.004f, 0.008f);
  }

  @Test
  void demand_isKnownUnderAGroupsRate_soTheAdStaysSlowWhenThatIsLifted() {
    ad.spent = CAP - 30_000;
    ad.parents = Verdict.throttled(Reasons.PACING, 0.01).forMembersOf("above");
    ad.serve(100, 10_000);
    assertThat(ad.last.passRate()).isEqualTo(0.01f);

    ad.parents = Verdict.OPEN;

    assertThat(ad.decide(false).passRate()).isBetween(0.08f, 0.15f);
  }

  @Test
  void rates_haveAFloor_howeverTheyMultiply() {
    ad.serve(210, 10_000);
    ad.parents = Verdict.throttled(Reasons.PACING, 1e-30).forMembersOf("above");

    assertThat(ad.decide(false).passRate()).isEqualTo((float) Verdict.LOWEST_RATE);
  }

  @Test
  void adWhoseBudgetIsAlwaysBeingRead_stillSlows() {
    ad.serve(100, 10_000);
    ad.problem = Verdict.pending(Reasons.CHANGE_NOT_READ);

    ad.serve(130, 10_000);

    assertThat(ad.last.passRate()).isBetween(0.001f, 0.2f);
  }

  @Test
  void lumpThatIsCredited_leavesTheDemandAsItWas() {
    ad.spend(30, 10);
    double before = ad.last.demand().microsPerSecond();
    ad.spend(1, 100 * CAP);
    ad.spend(5, 0);

    ad.credited = 100 * CAP;

    assertThat(ad.decide(false).passRate()).isEqualTo(1);
    assertThat(ad.last.demand().microsPerSecond()).isBetween(0.8 * before, 1.01 * before);
  }

  @ParameterizedTest
  @ValueSource(longs = {5, 500_000})
  void creditForSpendOfLongAgo_leavesADemandThatIsReal(long micros) {
    ad.serve(260, 10_000);

    ad.credited = micros;

    assertThat(ad.decide(false).demand().microsPerSecond()).isGreaterThan(7000);
  }
}
