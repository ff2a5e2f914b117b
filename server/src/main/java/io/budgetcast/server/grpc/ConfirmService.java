package io.budgetcast.server.grpc;

import io.budgetcast.server.access.Role;
import io.budgetcast.server.budget.Status;
import io.budgetcast.server.budget.Verdict;
import io.budgetcast.server.dispatch.AdSource;
import io.budgetcast.server.dispatch.Limits;
import io.budgetcast.server.dispatch.Quota;
import io.budgetcast.server.dispatch.ReadGate;
import io.budgetcast.server.dispatch.Stages;
import io.budgetcast.server.dispatch.Ticker;
import io.budgetcast.server.wire.Wire;
import io.budgetcast.v1.AdBudgetServiceGrpc;
import io.budgetcast.v1.ConfirmAvailableRequest;
import io.budgetcast.v1.ConfirmAvailableResponse;
import java.util.concurrent.CompletionStage;

/** Tells an engine from new reads which of a few ads are available. */
public final class ConfirmService {
  private static final int MOST_ADS = 64;

  private final AdSource source;
  private final ReadGate gate;
  private final Ticker ticker;
  private final Quota calls;

  public ConfirmService(AdSource source, ReadGate gate, Limits limits, Ticker ticker) {
    this.source = source;
    this.gate = gate;
    this.ticker = ticker;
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
        .during(
            () ->
                Stages.all(
                    request.getAdIdsList(),
                    adId -> call.inTurn(gate, ReadGate.Lane.FIRST, () -> source.report(adId))))
        .thenApply(
            readings -> {
              ConfirmAvailableResponse.Builder response = ConfirmAvailableResponse.newBuilder();
              for (int i = 0; i < readings.size(); i++) {
                Verdict verdict = readings.get(i).judge(ticker.epochMillis());
                if (verdict != null && verdict.status() == Status.AVAILABLE) {
                  response.addAvailable(request.getAdIds(i));
                }
              }
              return response.build();
            });
  }
}
