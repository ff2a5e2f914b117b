package io.budgetcast.server.source;

import io.budgetcast.server.budget.Budget;
import io.budgetcast.server.budget.BudgetRow;
import io.budgetcast.server.budget.Curve;
import io.budgetcast.server.budget.Day;
import io.budgetcast.server.budget.Spend;
import io.budgetcast.server.budget.Window;
import io.budgetcast.server.decision.Facts;
import io.budgetcast.server.decision.Flow;
import io.budgetcast.server.decision.Moment;
import io.budgetcast.server.rule.Reasons;
import io.budgetcast.server.rule.Rules;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.OptionalLong;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionStage;

/**
 * The facts about an ad from new reads of the stores, for a call that asks about it. They lack its
 * curve, which may be its group's.
 *
 * @param sources the spend before credits, by the name of its source
 */
public record FreshFacts(BudgetRow row, Facts facts, Moment at, Map<String, Spend> sources) {
  /** Its caller must have passed the gate. */
  public static CompletionStage<FreshFacts> read(long adId, FeedTools tools) {
    return tools
        .source()
        .report(adId)
        .thenCompose(report -> withWindows(adId, report, tools))
        .thenCompose(read -> read.withThrottle(adId, tools));
  }

  private static CompletionStage<FreshFacts> withWindows(
      long adId, AdSource.Report report, FeedTools tools) {
    Reading reading = report.reading();
    Day day = Day.on(reading.day(), reading.zone());
    List<Window> wanted = WindowReads.ownWindows(reading.row(), day);
    WindowReads windows = new WindowReads(adId, tools, () -> {});
    return windows
        .read(wanted, reading.spend(), day, reading.zone())
        .thenCompose(
            done -> {
              long nanos = tools.ticker().nanos();
              long millis = tools.ticker().epochMillis();
              if (!Day.at(millis, reading.zone()).date().equals(reading.day())) {
                // Midnight came during the read.
                return read(adId, tools);
              }
              Facts facts =
                  new Facts(
                      reading.row(),
                      reading.usage(
                          millis,
                          wanted,
                          (window, gross) -> windows.within(window, gross, reading.zone())),
                      Curve.FLAT,
                      Flow.UNSEEN,
                      reading.problem().and(tools.halted()),
                      false,
                      nanos + tools.settings().staleAfter().toNanos(),
                      Reasons.STALE);
              return CompletableFuture.completedFuture(
                  new FreshFacts(
                      reading.row(), facts, new Moment(nanos, millis), report.sources()));
            });
  }

  /** Adds what replicas share of the ad, where a computer would read that too. */
  private CompletionStage<FreshFacts> withThrottle(long adId, FeedTools tools) {
    if (!(row instanceof Budget budget)) {
      return CompletableFuture.completedFuture(this);
    }
    Duration delay = tools.throttles().delay().get();
    SharedThrottle throttle = new SharedThrottle(adId, tools.throttles(), () -> {});
    boolean lands =
        !delay.isZero() && Rules.judge(budget, null, facts.usage(), at.millis()).isNearCap();
    return (lands ? throttle.readDemand() : CompletableFuture.allOf())
        .thenCompose(read -> budget.paced() ? throttle.readAnchor() : CompletableFuture.allOf())
        .thenApply(
            read -> {
              long credited = budget.credits().total();
              Flow.Shared shared = throttle.shared(credited);
              Flow flow =
                  new Flow(
                      OptionalLong.empty(),
                      0,
                      credited,
                      delay,
                      new Flow.Shared(true, shared.demand(), shared.anchor()));
              return new FreshFacts(row, facts.with(flow), at, sources);
            });
  }
}
