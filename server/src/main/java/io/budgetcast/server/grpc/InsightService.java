package io.budgetcast.server.grpc;

import com.google.common.collect.Lists;
import com.google.common.primitives.Longs;
import io.budgetcast.server.access.Role;
import io.budgetcast.server.budget.Budget;
import io.budgetcast.server.budget.BudgetRow;
import io.budgetcast.server.budget.Status;
import io.budgetcast.server.grpc.transport.Call;
import io.budgetcast.server.grpc.transport.Router;
import io.budgetcast.server.insight.Insight;
import io.budgetcast.server.limit.Limit;
import io.budgetcast.server.limit.Limits;
import io.budgetcast.server.limit.Quota;
import io.budgetcast.server.rule.Reason;
import io.budgetcast.server.store.BudgetPages;
import io.budgetcast.server.store.BudgetStore;
import io.budgetcast.server.store.ReadGate;
import io.budgetcast.server.time.Futures;
import io.budgetcast.server.wire.BudgetMessages;
import io.budgetcast.server.wire.Wire;
import io.budgetcast.v1.InsightServiceGrpc;
import io.budgetcast.v1.ListBudgetsResponse;
import java.util.List;
import java.util.Map;
import java.util.OptionalLong;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionStage;

/** Serves {@link Insight}, and lists stored budgets. */
public final class InsightService {
  private static final int PAGE = 2000;
  private static final int ADS_AT_ONCE = 256;

  private final Insight insight;
  private final BudgetStore store;
  private final BudgetPages pages;
  private final ReadGate gate;
  private final Limit adsPerCall;
  private final Quota calls;

  public InsightService(
      Insight insight, BudgetStore store, BudgetPages pages, ReadGate gate, Limits limits) {
    this.insight = insight;
    this.store = store;
    this.pages = pages;
    this.gate = gate;
    adsPerCall = limits.adsPerAdminCall();
    calls = new Quota(limits.adminCalls(), "too many listings of budgets at once");
  }

  public void addTo(Router router) {
    Router.Guard guard = Router.Guard.of(Role.ADMIN);
    router.unary(InsightServiceGrpc.getGetOverviewMethod(), guard, request -> insight.overview());
    router.unary(InsightServiceGrpc.getListAdsMethod(), guard, insight::listAds);
    router.cancellable(
        InsightServiceGrpc.getExplainAdMethod(),
        guard,
        (request, call) -> insight.explain(request.getAdId(), call::checkWanted));
    router.cancellable(
        InsightServiceGrpc.getListBudgetsMethod(),
        guard,
        (request, call) ->
            calls.during(
                () ->
                    request.getAdIdsCount() > 0
                        ? named(request.getAdIdsList(), call)
                        : page(request.getPageToken(), call)));
  }

  private CompletionStage<ListBudgetsResponse> named(List<Long> adIds, Call call) {
    if (adIds.size() > adsPerCall.value()) {
      throw adsPerCall.refuse("too many ads in one call");
    }
    ListBudgetsResponse.Builder response = ListBudgetsResponse.newBuilder();
    CompletionStage<Void> done = CompletableFuture.allOf();
    for (List<Long> chunk : Lists.partition(adIds, ADS_AT_ONCE)) {
      done =
          done.thenCompose(before -> Futures.all(chunk, adId -> read(adId, call)))
              .thenAccept(rows -> add(rows, response));
    }
    return done.thenApply(all -> response.build());
  }

  private CompletionStage<Map.Entry<Long, BudgetRow>> read(long adId, Call call) {
    return gate.submit(ReadGate.Lane.FIRST, call.ifStillWanted(() -> store.readBudget(adId)))
        .result()
        .thenApply(row -> Map.entry(adId, row));
  }

  private CompletionStage<ListBudgetsResponse> page(String token, Call call) {
    Long after = Longs.tryParse(token);
    if (after == null && !token.isEmpty()) {
      throw Wire.invalid("page_token is not from an earlier page");
    }
    return gate.submit(
            ReadGate.Lane.FIRST,
            call.ifStillWanted(
                () ->
                    pages.page(
                        after == null ? OptionalLong.empty() : OptionalLong.of(after), PAGE)))
        .result()
        .thenApply(
            rows -> {
              ListBudgetsResponse.Builder response = ListBudgetsResponse.newBuilder();
              add(rows, response);
              return response
                  .setNextPageToken(
                      rows.size() < PAGE ? "" : rows.get(PAGE - 1).getKey().toString())
                  .build();
            });
  }

  private static void add(
      List<Map.Entry<Long, BudgetRow>> rows, ListBudgetsResponse.Builder response) {
    for (Map.Entry<Long, BudgetRow> row : rows) {
      if (row.getValue() instanceof Budget budget) {
        response.addBudgets(BudgetMessages.message(budget));
      } else if (row.getValue() instanceof BudgetRow.Unusable unusable && !unusable.missing()) {
        response.addInvalid(Wire.report(row.getKey(), Status.ERROR, Reason.of(unusable)));
      }
    }
  }
}
