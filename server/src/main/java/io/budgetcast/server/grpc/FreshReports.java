package io.budgetcast.server.grpc;

import io.budgetcast.server.budget.Reading;
import io.budgetcast.server.budget.Verdict;
import io.budgetcast.server.grpc.transport.Call;
import io.budgetcast.server.source.AdSource;
import io.budgetcast.server.store.ReadGate;
import io.budgetcast.server.time.Ticker;
import io.budgetcast.server.wire.Wire;
import io.budgetcast.v1.BudgetReport;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionStage;
import java.util.function.Function;

/** Reads and judges an ad afresh for a call, in its turn at the gate. */
final class FreshReports {
  private final AdSource source;
  private final Function<Reading, CompletionStage<Reading>> withGroups;
  private final ReadGate gate;
  private final ReadGate.Lane lane;
  private final Ticker ticker;

  FreshReports(
      AdSource source,
      Function<Reading, CompletionStage<Reading>> withGroups,
      ReadGate gate,
      ReadGate.Lane lane,
      Ticker ticker) {
    this.source = source;
    this.withGroups = withGroups;
    this.gate = gate;
    this.lane = lane;
    this.ticker = ticker;
  }

  CompletionStage<BudgetReport> of(long adId, Call call) {
    return gate.submit(lane, call.ifStillWanted(() -> source.report(adId)))
        .result()
        .thenCompose(withGroups)
        .thenCompose(
            reading -> {
              Verdict verdict = reading.judge(ticker.epochMillis());
              if (verdict == null) {
                // Midnight came during the read.
                return of(adId, call);
              }
              return CompletableFuture.completedFuture(
                  Wire.report(adId, verdict.status(), verdict.reason(), reading));
            });
  }
}
