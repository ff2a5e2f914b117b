package io.budgetcast.server.grpc;

import io.budgetcast.server.access.Role;
import io.budgetcast.server.edit.AdEditor;
import io.budgetcast.server.edit.Caller;
import io.budgetcast.server.grpc.transport.Call;
import io.budgetcast.server.grpc.transport.Router;
import io.budgetcast.server.insight.GroupInsight;
import io.budgetcast.server.limit.Limit;
import io.budgetcast.server.limit.Limits;
import io.budgetcast.server.limit.Quota;
import io.budgetcast.server.status.FreshDecisions;
import io.budgetcast.server.store.ReadGate;
import io.budgetcast.server.time.Futures;
import io.budgetcast.server.wire.Wire;
import io.budgetcast.v1.BudgetAdminServiceGrpc;
import io.budgetcast.v1.BudgetReport;
import io.budgetcast.v1.CreditSpendRequest;
import io.budgetcast.v1.CreditSpendResponse;
import io.budgetcast.v1.DeleteBudgetsRequest;
import io.budgetcast.v1.DeleteBudgetsResponse;
import io.budgetcast.v1.GetBudgetsRequest;
import io.budgetcast.v1.GetBudgetsResponse;
import io.budgetcast.v1.PutBudgetsRequest;
import io.budgetcast.v1.PutBudgetsResponse;
import io.budgetcast.v1.UpdateBudgetsRequest;
import io.budgetcast.v1.UpdateBudgetsResponse;
import java.util.concurrent.CompletionStage;

/** Writes, deletes and reports budgets. Its work passes the same gate as the computers' reads. */
public final class BudgetAdminService {
  private static final int ADS_AT_ONCE = 256;

  private final AdEditor editor;
  private final FreshDecisions decisions;
  private final GroupInsight insight;
  private final Limit adsPerCall;
  private final Quota calls;

  public BudgetAdminService(
      AdEditor editor, FreshDecisions decisions, GroupInsight insight, Limits limits) {
    this.editor = editor;
    this.insight = insight;
    this.decisions = decisions;
    adsPerCall = limits.adsPerAdminCall();
    calls = new Quota(limits.adminCalls(), "too many admin calls at once");
  }

  public void addTo(Router router) {
    Router.Guard guard = Router.Guard.of(Role.ADMIN);
    router.cancellable(BudgetAdminServiceGrpc.getPutBudgetsMethod(), guard, this::put);
    router.cancellable(BudgetAdminServiceGrpc.getUpdateBudgetsMethod(), guard, this::update);
    router.cancellable(BudgetAdminServiceGrpc.getDeleteBudgetsMethod(), guard, this::delete);
    router.cancellable(BudgetAdminServiceGrpc.getGetBudgetsMethod(), guard, this::get);
    router.cancellable(BudgetAdminServiceGrpc.getCreditSpendMethod(), guard, this::credit);
    router.unary(BudgetAdminServiceGrpc.getGetHistoryMethod(), guard, insight::history);
  }

  static Caller caller(Call call) {
    return new Caller(call.callerName(), call::checkWanted);
  }

  private CompletionStage<PutBudgetsResponse> put(PutBudgetsRequest request, Call call) {
    checkCount(request.getBudgetsCount());
    return calls
        .during(() -> editor.put(request.getBudgetsList(), caller(call)))
        .thenApply(done -> PutBudgetsResponse.getDefaultInstance());
  }

  private CompletionStage<UpdateBudgetsResponse> update(UpdateBudgetsRequest request, Call call) {
    checkCount(request.getUpdatesCount());
    return calls
        .during(() -> editor.update(request.getUpdatesList(), request.getCheckOnly(), caller(call)))
        .thenApply(versions -> UpdateBudgetsResponse.newBuilder().addAllVersions(versions).build());
  }

  private CompletionStage<DeleteBudgetsResponse> delete(DeleteBudgetsRequest request, Call call) {
    checkCount(request.getAdIdsCount());
    return calls
        .during(() -> editor.delete(request.getAdIdsList(), caller(call)))
        .thenApply(done -> DeleteBudgetsResponse.getDefaultInstance());
  }

  private CompletionStage<CreditSpendResponse> credit(CreditSpendRequest request, Call call) {
    return calls
        .during(() -> editor.credit(request, caller(call)))
        .thenApply(duplicate -> CreditSpendResponse.newBuilder().setDuplicate(duplicate).build());
  }

  private CompletionStage<GetBudgetsResponse> get(GetBudgetsRequest request, Call call) {
    checkCount(request.getAdIdsCount());
    return calls
        .during(
            () ->
                Futures.inChunks(
                    request.getAdIdsList(),
                    ADS_AT_ONCE,
                    chunk -> Futures.all(chunk, adId -> report(adId, call))))
        .thenApply(all -> GetBudgetsResponse.newBuilder().addAllReports(all).build());
  }

  private CompletionStage<BudgetReport> report(long adId, Call call) {
    return decisions
        .read(adId, ReadGate.Lane.NEAR, call::checkWanted)
        .thenCompose(decisions::decide)
        .thenApply(
            found ->
                Wire.report(
                    adId,
                    found.verdict().status(),
                    found.verdict().reason(),
                    found.read().row(),
                    found.usage()));
  }

  private void checkCount(int ads) {
    if (ads > adsPerCall.value()) {
      throw adsPerCall.refuse("too many ads in one call");
    }
  }
}
