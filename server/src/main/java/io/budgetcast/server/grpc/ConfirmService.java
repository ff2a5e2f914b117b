package io.budgetcast.server.grpc;

import com.google.common.collect.Iterables;
import io.budgetcast.server.access.Role;
import io.budgetcast.server.budget.Status;
import io.budgetcast.server.grpc.transport.Call;
import io.budgetcast.server.grpc.transport.Router;
import io.budgetcast.server.limit.Limits;
import io.budgetcast.server.limit.Quota;
import io.budgetcast.server.status.FreshDecisions;
import io.budgetcast.server.store.ReadGate;
import io.budgetcast.server.time.Futures;
import io.budgetcast.server.wire.Wire;
import io.budgetcast.v1.AdBudgetServiceGrpc;
import io.budgetcast.v1.ConfirmAvailableRequest;
import io.budgetcast.v1.ConfirmAvailableResponse;
import java.util.List;
import java.util.concurrent.CompletionStage;

/** Tells an engine from new reads which of a few ads are available. */
public final class ConfirmService {
  private static final int MOST_ADS = 64;

  private final FreshDecisions decisions;
  private final Quota calls;

  public ConfirmService(FreshDecisions decisions, Limits limits) {
    this.decisions = decisions;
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
        .during(() -> Futures.all(request.getAdIdsList(), adId -> ifAvailable(adId, call)))
        .thenApply(
            found ->
                ConfirmAvailableResponse.newBuilder()
                    .addAllAvailable(Iterables.concat(found))
                    .build());
  }

  private CompletionStage<List<Long>> ifAvailable(long adId, Call call) {
    return decisions
        .read(adId, ReadGate.Lane.FIRST, call::checkWanted)
        .thenApply(
            read ->
                decisions.decideWithoutGroups(read).verdict().status() == Status.AVAILABLE
                    ? List.of(adId)
                    : List.of());
  }
}
