package io.budgetcast.server.insight;

import static java.util.concurrent.TimeUnit.NANOSECONDS;
import static java.util.concurrent.TimeUnit.SECONDS;

import io.budgetcast.server.budget.BudgetRow;
import io.budgetcast.server.budget.Status;
import io.budgetcast.server.decision.Pace;
import io.budgetcast.server.limit.Limit;
import io.budgetcast.server.limit.Refusal;
import io.budgetcast.server.rule.Reasons;
import io.budgetcast.server.rule.Verdict;
import io.budgetcast.server.source.ledger.DailySpend;
import io.budgetcast.server.status.AdSnapshot;
import io.budgetcast.server.status.FreshDecisions;
import io.budgetcast.server.store.ReadGate;
import io.budgetcast.server.time.Ticker;
import io.budgetcast.server.wire.Wire;
import io.budgetcast.v1.AdExplanation;
import io.budgetcast.v1.BudgetStatus;
import io.budgetcast.v1.KafkaState;
import java.time.LocalDate;
import java.util.concurrent.CompletionStage;
import java.util.concurrent.TimeoutException;
import org.jspecify.annotations.Nullable;

/** Explains one ad from a new read of the stores, or from the replica's memory if they fail. */
public final class Explainer {
  private static final int DAYS = 30;
  private static final int PATIENCE_SECONDS = 4;

  private final FreshDecisions decisions;
  private final DailySpend history;
  private final Ticker ticker;

  public Explainer(FreshDecisions decisions, DailySpend history, Ticker ticker) {
    this.decisions = decisions;
    this.history = history;
    this.ticker = ticker;
  }

  /** {@code seen} is null for an ad without subscribers. */
  CompletionStage<AdExplanation.Builder> explain(
      long adId, Survey.@Nullable Seen seen, Runnable checkWanted) {
    AdSnapshot snapshot = seen == null ? null : seen.snapshot();
    return read(adId, snapshot, checkWanted)
        .exceptionally(failure -> fromMemory(adId, seen, Refusal.unwrap(failure)))
        .thenApply(
            explanation -> {
              if (snapshot != null && snapshot.view() != null) {
                explanation.setLastReadAgeMillis(
                    NANOSECONDS.toMillis(ticker.nanos() - snapshot.view().readAt()));
              }
              return explanation.setSubscribers(seen == null ? 0 : seen.subscribers());
            });
  }

  /** An ad that no connection has been given is in error here, whatever the stores say. */
  static AdExplanation.Builder overLimit(AdExplanation.Builder explanation, Limit limit) {
    explanation.setLimit(limit.toString());
    if (explanation.getSubscribers() > 0) {
      return explanation.setExplanation(
          explanation.getExplanation()
              + " "
              + Sentences.overLimit("Some ad servers hold the ad back", limit));
    }
    explanation
        .getReportBuilder()
        .setStatus(BudgetStatus.BudgetError)
        .setReason("over the limit " + limit);
    return explanation.setExplanation(Sentences.overLimit("The ad is not served", limit));
  }

  /** Spend that waits in Kafka may be this ad's, so its figures can be too low. */
  static void addKafka(AdExplanation.Builder explanation, KafkaState kafka) {
    if (kafka.getTooFarBehind()) {
      explanation.setExplanation(
          explanation.getExplanation()
              + " Spend from Kafka has not been counted for "
              + kafka.getLagMillis() / 1000
              + " s."
              + (kafka.getProblem().isEmpty() ? "" : " " + kafka.getProblem()));
    }
  }

  private CompletionStage<AdExplanation.Builder> read(
      long adId, @Nullable AdSnapshot snapshot, Runnable checkWanted) {
    return decisions
        .read(adId, ReadGate.Lane.NEAR, checkWanted)
        .orTimeout(PATIENCE_SECONDS, SECONDS)
        .thenCompose(decisions::decide)
        .thenCompose(
            outcome -> {
              checkWanted.run();
              return withHistory(adId, outcome, explanationOf(adId, outcome, snapshot));
            });
  }

  private static AdExplanation.Builder explanationOf(
      long adId, FreshDecisions.Outcome outcome, @Nullable AdSnapshot snapshot) {
    Verdict verdict = outcome.verdict();
    Pace pace = outcome.decision().pace();
    if (snapshot != null
        && snapshot.status() == Status.AVAILABLE
        && verdict.status() == Status.AVAILABLE
        && !snapshot.reason().equals(Reasons.RIDING)) {
      // A pass rate depends on what has gone before, which only the ad's computer has seen.
      verdict = verdict.as(Status.AVAILABLE, snapshot.reason()).at(snapshot.passRate());
      pace = snapshot.pace();
    }
    float passRate = verdict.status() == Status.AVAILABLE ? (float) verdict.passRate() : 0;
    BudgetRow row = outcome.read().row();
    AdExplanation.Builder explanation =
        AdExplanation.newBuilder()
            .setReport(
                Wire.withPace(
                    Wire.report(adId, verdict.status(), verdict.reason(), row, outcome.usage()),
                    passRate,
                    pace))
            .setExplanation(
                Sentences.of(verdict, row, outcome.usage())
                    + (snapshot == null ? "" : Sentences.ofEngines(snapshot, verdict)));
    outcome
        .read()
        .sources()
        .forEach(
            (name, spend) ->
                explanation
                    .addSourcesBuilder()
                    .setSource(name)
                    .setTotalMicros(spend.total().orElse(0))
                    .setTodayMicros(spend.today().orElse(0)));
    return explanation;
  }

  /** The explanation stands without its history, if that cannot be read. */
  private CompletionStage<AdExplanation.Builder> withHistory(
      long adId, FreshDecisions.Outcome outcome, AdExplanation.Builder explanation) {
    LocalDate today = outcome.usage().day().date();
    return history
        .read(adId, today.minusDays(DAYS - 1), today)
        .orTimeout(PATIENCE_SECONDS, SECONDS)
        .thenCombine(
            history.readQuarters(adId, outcome.usage().day()).orTimeout(PATIENCE_SECONDS, SECONDS),
            (days, quarters) -> {
              AdExplanation.Builder past =
                  AdExplanation.newBuilder()
                      .addAllBurnDown(
                          BurnDown.of(
                              outcome.read().row(),
                              outcome.usage(),
                              days,
                              quarters,
                              ticker.epochMillis()));
              days.forEach(
                  (day, micros) -> past.addDaysBuilder().setDay(day.toString()).setMicros(micros));
              return past.build();
            })
        .handle((past, failure) -> failure == null ? explanation.mergeFrom(past) : explanation);
  }

  private static AdExplanation.Builder fromMemory(
      long adId, Survey.@Nullable Seen seen, Throwable failure) {
    return AdExplanation.newBuilder()
        .setReport(seen == null ? Wire.report(adId, Status.ERROR, Reasons.NOT_READ) : seen.report())
        .setExplanation(Sentences.withoutStores(seen == null ? null : seen.snapshot()))
        .setProblem(
            failure instanceof TimeoutException
                ? "the stores did not answer within " + PATIENCE_SECONDS + " s"
                : String.valueOf(failure.getMessage()));
  }
}
