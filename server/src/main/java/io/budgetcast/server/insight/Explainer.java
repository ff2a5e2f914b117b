package io.budgetcast.server.insight;

import static java.util.concurrent.TimeUnit.NANOSECONDS;
import static java.util.concurrent.TimeUnit.SECONDS;

import io.budgetcast.server.budget.Day;
import io.budgetcast.server.budget.Reading;
import io.budgetcast.server.budget.Reasons;
import io.budgetcast.server.budget.Spend;
import io.budgetcast.server.budget.Status;
import io.budgetcast.server.budget.Verdict;
import io.budgetcast.server.group.Groups;
import io.budgetcast.server.limit.Limit;
import io.budgetcast.server.limit.Refusal;
import io.budgetcast.server.source.AdSource;
import io.budgetcast.server.source.ledger.DailySpend;
import io.budgetcast.server.status.AdSnapshot;
import io.budgetcast.server.store.ReadGate;
import io.budgetcast.server.time.Ticker;
import io.budgetcast.server.wire.Wire;
import io.budgetcast.v1.AdExplanation;
import io.budgetcast.v1.BudgetStatus;
import io.budgetcast.v1.KafkaState;
import java.time.LocalDate;
import java.util.Map;
import java.util.concurrent.CompletionStage;
import java.util.concurrent.TimeoutException;
import org.jspecify.annotations.Nullable;

/** Explains one ad from a new read of the stores, or from the replica's memory if they fail. */
public final class Explainer {
  private static final int DAYS = 30;
  private static final int PATIENCE_SECONDS = 4;

  private final AdSource source;
  private final Groups groups;
  private final ReadGate gate;
  private final DailySpend history;
  private final Ticker ticker;

  public Explainer(
      AdSource source, Groups groups, ReadGate gate, DailySpend history, Ticker ticker) {
    this.source = source;
    this.groups = groups;
    this.gate = gate;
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
              if (snapshot != null && snapshot.reading() != null) {
                explanation.setLastReadAgeMillis(
                    NANOSECONDS.toMillis(ticker.nanos() - snapshot.readAt()));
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
              + Words.overLimit("Some ad servers hold the ad back", limit));
    }
    explanation
        .getReportBuilder()
        .setStatus(BudgetStatus.BudgetError)
        .setReason("over the limit " + limit);
    return explanation.setExplanation(Words.overLimit("The ad is not served", limit));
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
    ReadGate.Ticket<Reading> ticket =
        gate.submit(
            ReadGate.Lane.NEAR,
            () -> {
              checkWanted.run();
              return source.report(adId);
            });
    return ticket
        .result()
        .toCompletableFuture()
        .copy()
        .orTimeout(PATIENCE_SECONDS, SECONDS)
        .whenComplete((reading, failure) -> ticket.withdraw())
        .thenCompose(groups::complete)
        .thenCompose(
            reading -> {
              checkWanted.run();
              Verdict verdict = reading.judge(ticker.epochMillis());
              // Null if midnight came during the read.
              return verdict == null
                  ? read(adId, snapshot, checkWanted)
                  : withHistory(adId, reading, fromReading(adId, reading, verdict, snapshot));
            });
  }

  private static AdExplanation.Builder fromReading(
      long adId, Reading reading, Verdict verdict, @Nullable AdSnapshot snapshot) {
    boolean enginesDiffer =
        snapshot != null
            && (snapshot.status() == Status.AVAILABLE) != (verdict.status() == Status.AVAILABLE);
    AdExplanation.Builder explanation =
        AdExplanation.newBuilder()
            .setReport(Wire.report(adId, verdict.status(), verdict.reason(), reading))
            .setExplanation(
                Words.of(verdict, reading)
                    + (snapshot != null
                            && snapshot.reason().equals(Reasons.RIDING)
                            && !enginesDiffer
                        ? Words.RIDING
                        : "")
                    + (snapshot != null && enginesDiffer ? Words.notToldYet(snapshot) : ""));
    Map<String, Spend> sources =
        reading.sources().isEmpty() ? Map.of("counters", reading.spend()) : reading.sources();
    sources.forEach(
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
      long adId, Reading reading, AdExplanation.Builder explanation) {
    LocalDate today = reading.day();
    return history
        .read(adId, today.minusDays(DAYS - 1), today)
        .orTimeout(PATIENCE_SECONDS, SECONDS)
        .thenCombine(
            history
                .readQuarters(adId, Day.on(today, reading.zone()))
                .orTimeout(PATIENCE_SECONDS, SECONDS),
            (days, quarters) -> {
              AdExplanation.Builder past =
                  AdExplanation.newBuilder()
                      .addAllBurnDown(BurnDown.of(reading, days, quarters, ticker.epochMillis()));
              days.forEach(
                  (day, micros) -> past.addDaysBuilder().setDay(day.toString()).setMicros(micros));
              return past.build();
            })
        .handle((past, failure) -> failure == null ? explanation.mergeFrom(past) : explanation);
  }

  private static AdExplanation.Builder fromMemory(
      long adId, Survey.@Nullable Seen seen, Throwable failure) {
    return AdExplanation.newBuilder()
        .setReport(
            seen == null ? Wire.report(adId, Status.ERROR, Reasons.NOT_READ, null) : seen.report())
        .setExplanation(Words.withoutStores(seen == null ? null : seen.snapshot()))
        .setProblem(
            failure instanceof TimeoutException
                ? "the stores did not answer within " + PATIENCE_SECONDS + " s"
                : String.valueOf(failure.getMessage()));
  }
}
