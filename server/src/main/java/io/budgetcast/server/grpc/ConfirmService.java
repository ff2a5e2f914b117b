package io.budgetcast.server.grpc;

import io.budgetcast.server.access.Role;
import io.budgetcast.server.grpc.transport.Call;
import io.budgetcast.server.grpc.transport.Router;
import io.budgetcast.server.limit.Limits;
import io.budgetcast.server.limit.Quota;
import io.budgetcast.server.source.AdSource;
import io.budgetcast.server.store.ReadGate;
import io.budgetcast.server.time.Futures;
import io.budgetcast.server.time.Ticker;
import io.budgetcast.server.wire.Wire;
import io.budgetcast.v1.AdBudgetServiceGrpc;
import io.budgetcast.v1.BudgetReport;
import io.budgetcast.v1.BudgetStatus;
import io.budgetcast.v1.ConfirmAvailableRequest;
import io.budgetcast.v1.ConfirmAvailableResponse;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionStage;

/** Tells an engine from new reads which of a few ads are available. */
public final class ConfirmService {
  private static final int MOST_ADS = 64;

  private final FreshReports reports;
  private final Quota calls;

  public ConfirmService(AdSource source, ReadGate gate, Limits limits, Ticker ticker) {
    // No read of one ad can show that its group has not just run out, so members stay unconfirmed.
    reports =
        new FreshReports(
            source, CompletableFuture::completedFuture, gate, ReadGate.Lane.FIRST, ticker);
    calls = new Quota(limits.adminCalls(), "too many confirmations at once");
  }

  public void addTo(Router router) {
    router.cancellable(
        AdBudgetServiceGrpc.getConfirmAvailableMethod(),
        Router.Guard.of(Role.WATCH),
        this::confirm);
    router.alias(
        "AdBudgetService/ConfirmAvailable", AdBudgetServiceGrpc.getConfirmAvailableMethod());
  }

  private CompletionStage<ConfirmAvailableResponse> confirm(
      ConfirmAvailableRequest request, Call call) {
    if (request.getAdIdsCount() > MOST_ADS) {
      throw Wire.invalid("one call can confirm at most " + MOST_ADS + " ads");
    }
    return calls
        .during(() -> Futures.all(request.getAdIdsList(), adId -> reports.of(adId, call)))
        .thenApply(ConfirmService::available);
  }

  private static ConfirmAvailableResponse available(List<BudgetReport> reports) {
    ConfirmAvailableResponse.Builder response = ConfirmAvailableResponse.newBuilder();
    for (BudgetReport report : reports) {
      if (report.getStatus() == BudgetStatus.BudgetAvailable) {
        response.addAvailable(report.getAdId());
      }
    }
    return response.build();
  }
}
