package io.budgetcast.server.decision;

import static io.budgetcast.server.budget.Budgets.millis;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;
import static org.assertj.core.api.Assertions.withinPercentage;

import io.budgetcast.server.budget.Credits;
import io.budgetcast.server.budget.Curve;
import io.budgetcast.server.budget.Field;
import io.budgetcast.server.budget.Fields;
import io.budgetcast.server.budget.Status;
import io.budgetcast.server.rule.Reasons;
import io.budgetcast.server.rule.Verdict;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** The flight has 10,000 seconds, and a plan of 1,000 micros in each. */
class PaceTest {
  private static final long MONDAY = millis("2027-03-01T00:00:00Z");
  private static final long CAP = 10_000_000;
  private static final Fields FLIGHT =
      new Fields(
          Map.of(
              Field.TOTAL,
              CAP,
              Field.STARTS_AT,
              MONDAY,
              Field.ENDS_AT,
              MONDAY + 10_000_000,
              Field.PACING,
              "even"));
  private static final double DEMAND = 10_000;

  private final Decisions ad = replica();

  private static Decisions replica() {
    Decisions replica =
        new Decisions(FLIGHT.toBudget(1, Credits.NONE), Duration.ofSeconds(2), Ride.Terms.OFF);
    replica.originMillis = MONDAY;
    return replica;
  }

  private Decisions restarted() {
    Decisions next = replica();
    next.nanos = ad.nanos;
    next.spent = ad.spent;
    return next;
  }

  /**
   * The first minute has no rush, and the speed after it is what is left over the time that is
   * left.
   */
  private void assertSpreads(long perSecond) {
    assertThat(ad.serve(60, DEMAND)).isLessThan(66 * perSecond);
    assertThat(ad.serve(600, DEMAND)).isCloseTo(600 * perSecond, withinPercentage(2));
  }

  @ParameterizedTest
  @ValueSource(ints = {3, 10, 100, 1000})
  void anyDemand_spendsThePlan_andNearlyAllOfIt(int times) {
    ad.serve(1000, times * 1000);

    assertThat(ad.serve(60, times * 1000)).isCloseTo(60_000, withinPercentage(3));
    ad.serve(8940, times * 1000);
    assertThat(ad.spent).isBetween(CAP * 997 / 1000, CAP);
  }

  @Test
  void tooLittleDemand_passesEveryRequest() {
    ad.serve(60, 500);

    assertThat(ad.serve(1000, 500)).isEqualTo(500_000);
  }

  @Test
  void lateStart_isSpreadOverTheRest() {
    ad.pass(5000);

    assertSpreads(2000);
  }

  @Test
  void pause_isSpreadOverTheRest() {
    ad.serve(1000, DEMAND);
    ad.budget = FLIGHT.with(Field.PAUSED, true).toBudget(1, Credits.NONE);
    ad.serve(3000, DEMAND);
    ad.budget = FLIGHT.toBudget(1, Credits.NONE);

    assertSpreads(1500);
  }

  @Test
  void outage_isSpreadOverTheRest() {
    ad.serve(1000, DEMAND);
    assertThat(ad.decide(true).passRate()).isZero();
    ad.pass(3000);

    assertSpreads(1500);
  }

  @Test
  void raisedBudget_isSpreadOverTheRest() {
    ad.serve(5000, DEMAND);
    ad.budget = FLIGHT.with(Field.TOTAL, 2 * CAP).toBudget(1, Credits.NONE);

    assertSpreads(3000);
  }

  @Test
  void credit_isSpreadOverTheRest() {
    ad.serve(5000, DEMAND);
    ad.credited = 2_500_000;

    assertSpreads(1500);
  }

  @Test
  void restartedReplica_comesToTheSameRate_fromTheSpendAlone_orFromTheStoredAnchor() {
    ad.serve(1000, DEMAND);
    assertThat(restarted().decide(false).passRate())
        .isCloseTo(ad.last.passRate(), withinPercentage(20));

    ad.pass(3000);
    ad.serve(600, DEMAND);
    Decisions next = restarted();
    assertThat(next.decide(false).passRate()).isLessThan(0.02f);
    next.shared = new Flow.Shared(false, 0, ad.last.pace().anchor());
    assertThat(next.decide(false).passRate()).isCloseTo(ad.last.passRate(), withinPercentage(20));
  }

  @Test
  void farAhead_isStopped_untilThePlanHasNearlyCaughtUp() {
    ad.spent = CAP / 2;

    assertThat(ad.decide(false).status()).isEqualTo(Status.EXHAUSTED);
    assertThat(ad.last.verdict().until()).isCloseTo(MONDAY + 4_960_000, within(10L));
    ad.pass(4961);
    assertThat(ad.decide(false).passRate()).isBetween(Float.MIN_VALUE, 1e-5f);
  }

  @Test
  void curveThatIsNotKnownYet_neitherStopsNorAnchors() {
    ad.spent = CAP / 2;
    ad.curve = null;
    ad.problem = Verdict.pending(Reasons.CURVE_NOT_READ);

    assertThat(ad.decide(false)).extracting(Decision::status, Decision::pace).containsOnlyNulls();
  }

  @Test
  void curve_setsEachHoursShare_andAnHourWithoutWeightIsClosed() {
    List<Double> weights = new ArrayList<>(Collections.nCopies(Curve.HOURS, 1.0));
    weights.set(0, 3.0);
    weights.set(1, 0.0);
    ad.curve = new Curve(weights);

    // The weighted seconds are 3 * 3,600 and 2,800.
    assertThat(ad.serve(3600, DEMAND)).isCloseTo(CAP * 108 / 136, withinPercentage(1));
    assertThat(ad.last.verdict())
        .extracting(Verdict::reason, Verdict::until)
        .containsExactly(Reasons.NO_WEIGHT, MONDAY + 7_200_000);
    assertThat(ad.decide(true).status()).isEqualTo(Status.EXHAUSTED);
    assertThat(ad.serve(3600, DEMAND)).isZero();
    assertThat(ad.serve(2800, DEMAND)).isCloseTo(CAP * 28 / 136, withinPercentage(2));
  }
}
