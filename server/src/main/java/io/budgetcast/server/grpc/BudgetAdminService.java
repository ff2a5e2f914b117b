package io.budgetcast.server.grpc;

import akka.Done;
import akka.actor.typed.ActorSystem;
import akka.stream.javadsl.Sink;
import akka.stream.javadsl.Source;
import io.budgetcast.server.access.Role;
import io.budgetcast.server.budget.Budget;
import io.budgetcast.server.budget.InvalidRowException;
import io.budgetcast.server.budget.Verdict;
import io.budgetcast.server.dispatch.AdReader;
import io.budgetcast.server.dispatch.BudgetStore;
import io.budgetcast.server.dispatch.Limit;
import io.budgetcast.server.dispatch.Limits;
import io.budgetcast.server.dispatch.Quota;
import io.budgetcast.server.dispatch.ReadGate;
import io.budgetcast.server.dispatch.Ticker;
import io.budgetcast.v1.BudgetAdminServiceGrpc;
import io.budgetcast.v1.BudgetReport;
import io.budgetcast.v1.DeleteBudgetsRequest;
import io.budgetcast.v1.DeleteBudgetsResponse;
import io.budgetcast.v1.GetBudgetsRequest;
import io.budgetcast.v1.GetBudgetsResponse;
import io.budgetcast.v1.PutBudgetsRequest;
import io.budgetcast.v1.PutBudgetsResponse;
import it.unimi.dsi.fastutil.longs.LongOpenHashSet;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionStage;
import java.util.function.Function;
import java.util.function.LongFunction;
import java.util.function.Supplier;

/** Writes, deletes and reports budgets. Its work passes the same gate as the computers' reads. */
public final class BudgetAdminService {
  private static final int ADS_AT_ONCE = 64;

  private final ActorSystem<?> system;
  private final BudgetStore store;
  private final ReadGate gate;
  private final AdReader reader;
  private final LongFunction<CompletionStage<Void>> onChanged;
  private final Ticker ticker;
  private final Limit adsPerCall;
  private final Quota calls;

  /** {@code onChanged} is told each ad whose budget may have changed. */
  public BudgetAdminService(
      ActorSystem<?> system,
      BudgetStore store,
      ReadGate gate,
      AdReader reader,
      LongFunction<CompletionStage<Void>> onChanged,
      Limits limits,
      Ticker ticker) {
    this.system = system;
    this.store = store;
    this.gate = gate;
    this.reader = reader;
    this.onChanged = onChanged;
    this.ticker = ticker;
    adsPerCall = limits.adsPerAdminCall();
    calls = new Quota(limits.adminCalls(), "too many admin calls at once");
  }

  public void addTo(Router router) {
    Router.Guard guard = Router.Guard.of(Role.ADMIN);
    router.unary(BudgetAdminServiceGrpc.getPutBudgetsMethod(), guard, this::put);
    router.unary(BudgetAdminServiceGrpc.getDeleteBudgetsMethod(), guard, this::delete);
    router.unary(BudgetAdminServiceGrpc.getGetBudgetsMethod(), guard, this::get);
  }

  private CompletionStage<PutBudgetsResponse> put(PutBudgetsRequest request) {
    checkCount(request.getBudgetsCount());
    List<Budget> budgets = new ArrayList<>();
    LongOpenHashSet seen = new LongOpenHashSet();
    for (io.budgetcast.v1.Budget given : request.getBudgetsList()) {
      try {
        if (!seen.add(given.getAdId())) {
          throw new InvalidRowException("the ad is in the request twice");
        }
        budgets.add(Wire.budget(given));
      } catch (InvalidRowException e) {
        throw Wire.invalid(
            "budgets["
                + budgets.size()
                + "], ad "
                + given.getAdId()
                + ": "
                + e.reason()
                + "; nothing was written");
      }
    }
    return each(budgets, budget -> write(budget.adId(), () -> store.put(budget)))
        .thenApply(done -> PutBudgetsResponse.getDefaultInstance());
  }

  private CompletionStage<DeleteBudgetsResponse> delete(DeleteBudgetsRequest request) {
    checkCount(request.getAdIdsCount());
    return each(request.getAdIdsList(), adId -> write(adId, () -> store.delete(adId)))
        .thenApply(done -> DeleteBudgetsResponse.getDefaultInstance());
  }

  private CompletionStage<GetBudgetsResponse> get(GetBudgetsRequest request) {
    checkCount(request.getAdIdsCount());
    return each(request.getAdIdsList(), this::report)
        .thenApply(reports -> GetBudgetsResponse.newBuilder().addAllReports(reports).build());
  }

  /** A write that failed may have been applied all the same, so the ad is read again either way. */
  private CompletionStage<Done> write(long adId, Supplier<CompletionStage<Void>> statement) {
    CompletionStage<Void> written = gate.submit(ReadGate.Lane.NEAR, statement).result();
    return written
        .handle((done, failure) -> adId)
        .thenCompose(onChanged::apply)
        .thenCompose(told -> written)
        .thenApply(done -> Done.getInstance());
  }

  private CompletionStage<BudgetReport> report(long adId) {
    return reader
        .report(adId)
        .thenCompose(
            reading -> {
              Verdict verdict = reading.judge(ticker.epochMillis());
              if (verdict == null) {
                // Midnight came during the read.
                return report(adId);
              }
              BudgetReport.Builder report =
                  BudgetReport.newBuilder()
                      .setAdId(adId)
                      .setStatus(Wire.status(verdict.status()))
                      .setReason(verdict.reason())
                      .setSpentTotalMicros(reading.spend().total().orElse(0))
                      .setSpentTodayMicros(reading.spend().today().orElse(0));
              if (reading.row() instanceof Budget budget) {
                report.setBudget(Wire.message(budget));
              }
              return CompletableFuture.completedFuture(report.build());
            });
  }

  private void checkCount(int ads) {
    if (ads > adsPerCall.value()) {
      throw adsPerCall.refuse("too many ads in one call");
    }
  }

  private <T, R> CompletionStage<List<R>> each(
      List<T> items, Function<T, CompletionStage<R>> work) {
    calls.take(1);
    return Source.from(items)
        .mapAsync(ADS_AT_ONCE, work::apply)
        .runWith(Sink.seq(), system)
        .whenComplete((results, failure) -> calls.release(1));
  }
}
