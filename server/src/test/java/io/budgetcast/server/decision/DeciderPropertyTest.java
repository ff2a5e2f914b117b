package io.budgetcast.server.decision;

import static org.assertj.core.api.Assertions.assertThat;

import io.budgetcast.server.budget.Amount;
import io.budgetcast.server.budget.Budget;
import io.budgetcast.server.budget.BudgetRow;
import io.budgetcast.server.budget.Budgets;
import io.budgetcast.server.budget.Credits;
import io.budgetcast.server.budget.Curve;
import io.budgetcast.server.budget.Field;
import io.budgetcast.server.budget.Fields;
import io.budgetcast.server.budget.Status;
import io.budgetcast.server.budget.Usage;
import io.budgetcast.server.group.GroupStanding;
import io.budgetcast.server.rule.Reasons;
import io.budgetcast.server.rule.Rules;
import io.budgetcast.server.rule.Verdict;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.OptionalLong;
import java.util.Random;
import java.util.SplittableRandom;
import java.util.function.Predicate;
import java.util.stream.LongStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

/** Each try is a run of decisions on random facts, each of which follows the one before. */
class DeciderPropertyTest {
  private static final long SECOND = 1_000_000_000;
  private static final long BEGIN = Budgets.millis("2027-03-27T20:00:00Z");
  private static final Decider NO_RIDES = new Decider(Duration.ofSeconds(10), Ride.Terms.OFF);
  private static final Decider RIDES =
      new Decider(
          Duration.ofSeconds(10), new Ride.Terms(Duration.ofMinutes(10), Duration.ofSeconds(15)));
  private static final List<Verdict> PARENTS =
      Stream.of(
              Verdict.exhausted(Reasons.PAUSED, 0),
              Verdict.error(Reasons.STALE),
              Verdict.pending(Reasons.NOT_READ))
          .map(verdict -> verdict.forMembersOf("above"))
          .toList();

  private record Step(
      Decider decider,
      Facts facts,
      Verdict parents,
      Decision previous,
      Moment now,
      Decision decision) {
    boolean served() {
      return decision.status() == Status.AVAILABLE;
    }

    boolean isPastACap() {
      return facts.row() instanceof Budget budget
          && Field.CAPS.stream()
              .anyMatch(
                  cap ->
                      budget.fields().get(cap) instanceof Long limit
                          && facts.usage().in(cap.period()).micros() >= limit);
    }
  }

  private static Budget budget(SplittableRandom random) {
    Fields fields = Fields.NONE.with(Field.TIME_ZONE, random.nextBoolean() ? "Europe/Berlin" : "");
    for (Field cap : Field.CAPS) {
      fields = fields.with(cap, random.nextInt(3) == 0 ? random.nextLong(20_000) : null);
    }
    boolean paced = fields.get(Field.DAILY) != null && random.nextBoolean();
    return fields
        .with(Field.PACING, !paced ? "asap" : random.nextBoolean() ? "even" : "steady")
        .with(Field.PAUSED, random.nextInt(20) == 0)
        .with(Field.SCHEDULE, random.nextInt(10) == 0 ? "09:00-21:05" : "")
        .with(Field.ENDS_AT, random.nextInt(10) == 0 ? BEGIN + random.nextLong(600_000) : null)
        .toBudget(random.nextLong(), Credits.NONE);
  }

  private static List<Step> run(Decider decider, long seed) {
    SplittableRandom random = new SplittableRandom(seed);
    Duration delay = Duration.ofSeconds(random.nextInt(3));
    Budget budget = budget(random);
    List<Step> steps = new ArrayList<>();
    Decision previous = Decision.NONE;
    // The monotonic clock may wrap round.
    long origin = random.nextBoolean() ? 0 : Long.MAX_VALUE - 100 * SECOND;
    long elapsed = 0;
    long spent = 0;
    for (int i = 0; i < 100; i++) {
      elapsed += random.nextLong(1, 8 * SECOND);
      spent += random.nextLong(200);
      budget = random.nextInt(30) == 0 ? budget(random) : budget;
      Moment now = new Moment(origin + elapsed, BEGIN + elapsed / 1_000_000);
      Usage exact = Budgets.usage(budget, spent, spent / 2, now.millis());
      Amount.Accuracy accuracy =
          List.of(Amount.Accuracy.EXACT, Amount.Accuracy.LOADING, Amount.Accuracy.UNREADABLE)
              .get(random.nextInt(4) == 0 ? random.nextInt(3) : 0);
      Facts facts =
          new Facts(
              random.nextInt(40) == 0 ? BudgetRow.Unusable.MISSING : budget,
              new Usage(new Amount(spent, accuracy), exact.day(), exact.zone(), exact.windows()),
              Curve.FLAT,
              new Flow(OptionalLong.of(spent), now.nanos(), 0, delay, Flow.Shared.NOTHING),
              random.nextInt(20) == 0 ? Verdict.pending(Reasons.CHANGE_NOT_READ) : Verdict.OPEN,
              random.nextBoolean(),
              now.nanos() + random.nextLong(-SECOND, 10 * SECOND),
              Reasons.STALE);
      Verdict parents =
          random.nextInt(5) == 0 ? PARENTS.get(random.nextInt(PARENTS.size())) : Verdict.OPEN;
      // A wait often lasts for several decisions.
      parents =
          previous.verdict().isPending() && random.nextBoolean()
              ? GroupStanding.UNREAD.verdict()
              : parents;
      Decision decision = decider.decide(facts, parents, previous, now);
      steps.add(new Step(decider, facts, parents, previous, now, decision));
      previous = decision;
    }
    return steps;
  }

  private static List<Step> steps(Decider... deciders) {
    return Stream.of(deciders)
        .flatMap(
            decider ->
                LongStream.rangeClosed(1, 300).boxed().flatMap(seed -> run(decider, seed).stream()))
        .toList();
  }

  private static void assertNeverServed(List<Step> steps, Predicate<Step> condition) {
    assertThat(steps.stream().filter(condition)).hasSizeGreaterThan(100).noneMatch(Step::served);
  }

  @Test
  void pastACap_isNeverAvailable() {
    assertNeverServed(steps(NO_RIDES, RIDES), Step::isPastACap);
  }

  @Test
  void expiredFacts_permitNothing_butARideOfAnAdThatHasRoom() {
    assertNeverServed(steps(NO_RIDES), step -> step.facts.expired(step.now));
    assertThat(steps(RIDES).stream().filter(step -> step.facts.expired(step.now) && step.served()))
        .isNotEmpty()
        .allMatch(
            step ->
                step.decision.isRiding()
                    && step.decision.ride().endsAt() - step.decision.ride().beganAt()
                        <= 600 * SECOND);
  }

  @Test
  void underAStoppedParent_isNeverAvailable() {
    assertNeverServed(steps(NO_RIDES, RIDES), step -> !step.parents.hasRoom());
  }

  @Test
  void whatIsStillBeingRead_opensNoAd_andKeepsOneRunningOnlyBriefly() {
    List<Step> steps = steps(NO_RIDES, RIDES);

    assertNeverServed(
        steps,
        step ->
            (step.parents.isPending() || step.facts.problem().isPending())
                && step.previous.status() != Status.AVAILABLE);
    assertNeverServed(
        steps,
        step ->
            step.decision.verdict().isPending()
                && step.now.nanos() - step.decision.pendingSince() >= 10 * SECOND);
  }

  @Test
  void soundFactsWithRoom_areAvailable() {
    assertThat(
            steps(NO_RIDES).stream()
                .filter(step -> !step.facts.expired(step.now))
                .filter(
                    step ->
                        step.parents.equals(Verdict.OPEN)
                            && step.facts.problem().equals(Verdict.OPEN))
                .filter(
                    step ->
                        step.facts.row() instanceof Budget budget
                            && !budget.paced()
                            && Rules.judge(
                                        budget, Curve.FLAT, step.facts.usage(), step.now.millis())
                                    .status()
                                == Status.AVAILABLE))
        .hasSizeGreaterThan(100)
        .allMatch(Step::served);
  }

  @Test
  void passRate_isAboveZeroExactlyWhileServed_andNeverAboveOne() {
    List<Step> steps = steps(NO_RIDES, RIDES);

    assertThat(steps)
        .allMatch(step -> step.served() == (step.decision.passRate() > 0))
        .allMatch(step -> step.decision.passRate() <= 1)
        .anyMatch(step -> step.served() && step.decision.passRate() < 0.01);
  }

  @Test
  void sameFacts_giveTheSameDecision_whateverWasDecidedBetween_andItLooksAhead() {
    List<Step> steps = new ArrayList<>(steps(RIDES));
    Collections.shuffle(steps, new Random(1));

    for (Step step : steps.subList(0, 2000)) {
      assertThat(step.decider.decide(step.facts, step.parents, step.previous, step.now))
          .usingRecursiveComparison()
          .isEqualTo(step.decision);
      assertThat(step.decision.againAt() - step.now.nanos()).isPositive();
    }
  }
}
