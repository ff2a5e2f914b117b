package io.budgetcast.server.source;

import io.budgetcast.server.budget.BudgetRow;
import io.budgetcast.server.budget.Day;
import io.budgetcast.server.budget.Spend;
import io.budgetcast.server.budget.Window;
import io.budgetcast.server.decision.Facts;
import io.budgetcast.server.decision.Moment;
import io.budgetcast.server.rule.Reasons;
import java.util.List;
import java.util.Map;
import java.util.OptionalLong;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionStage;
import org.jspecify.annotations.Nullable;

/**
 * The facts about an ad from new reads of the stores, for a call that asks about it.
 *
 * @param sources the spend before credits, by the name of its source
 */
public record FreshFacts(BudgetRow row, Facts facts, Moment at, Map<String, Spend> sources) {
  /** Its caller must have passed the gate. */
  public static CompletionStage<FreshFacts> read(long adId, FeedTools tools) {
    SharedRate rate = tools.rates() == null ? null : new SharedRate(adId, tools.rates(), () -> {});
    return tools
        .source()
        .report(adId)
        .thenCombine(
            rate == null ? CompletableFuture.allOf() : rate.read(), (report, read) -> report)
        .thenCompose(report -> withWindows(adId, report, rate, tools));
  }

  private static CompletionStage<FreshFacts> withWindows(
      long adId, AdSource.Report report, @Nullable SharedRate rate, FeedTools tools) {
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
                      SharedRate.flow(
                          rate, OptionalLong.empty(), 0, reading.row().credits().total()),
                      reading.problem().and(tools.halted()),
                      false,
                      nanos + tools.settings().staleAfter().toNanos(),
                      Reasons.STALE);
              return CompletableFuture.completedFuture(
                  new FreshFacts(
                      reading.row(), facts, new Moment(nanos, millis), report.sources()));
            });
  }
}
