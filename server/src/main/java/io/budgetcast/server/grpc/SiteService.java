package io.budgetcast.server.grpc;

import io.budgetcast.server.access.Role;
import io.budgetcast.server.grpc.transport.Router;
import io.budgetcast.server.limit.Refusal;
import io.budgetcast.server.site.Inbox;
import io.budgetcast.server.site.Selection;
import io.budgetcast.server.wire.Wire;
import io.budgetcast.v1.ForwardSpendRequest;
import io.budgetcast.v1.ForwardSpendResponse;
import io.budgetcast.v1.PinDatasetRequest;
import io.budgetcast.v1.PinDatasetResponse;
import io.budgetcast.v1.SiteServiceGrpc;
import java.util.concurrent.CompletionStage;
import org.jspecify.annotations.Nullable;

/** Takes the batches that other sites forward, and an operator's pin. */
public final class SiteService {
  private final SpendService spend;
  private final @Nullable Inbox inbox;
  private final @Nullable Selection selection;

  public SiteService(SpendService spend, @Nullable Inbox inbox, @Nullable Selection selection) {
    this.inbox = inbox;
    this.spend = spend;
    this.selection = selection;
  }

  public void addTo(Router router) {
    router.unary(
        SiteServiceGrpc.getForwardSpendMethod(),
        Router.Guard.of(Role.SPEND),
        request -> spend.limited(() -> forward(request)));
    router.unary(SiteServiceGrpc.getPinDatasetMethod(), Router.Guard.of(Role.ADMIN), this::pin);
  }

  private static <T> T configured(@Nullable T part) {
    if (part == null) {
      throw new Refusal(
          Refusal.Kind.NOT_CONFIGURED,
          "sites need Redis; set budgetcast.redis.uri (BUDGETCAST_REDIS)");
    }
    return part;
  }

  private CompletionStage<ForwardSpendResponse> forward(ForwardSpendRequest request) {
    return configured(inbox)
        .receive(request)
        .thenApply(all -> ForwardSpendResponse.getDefaultInstance());
  }

  private CompletionStage<PinDatasetResponse> pin(PinDatasetRequest request) {
    try {
      return configured(selection)
          .pin(request.getSite())
          .thenApply(done -> PinDatasetResponse.getDefaultInstance());
    } catch (IllegalArgumentException e) {
      throw Wire.invalid(String.valueOf(e.getMessage()));
    }
  }
}
