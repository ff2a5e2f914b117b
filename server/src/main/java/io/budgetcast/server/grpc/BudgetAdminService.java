package io.budgetcast.server.grpc;

import akka.Done;
import akka.actor.typed.ActorSystem;
import akka.stream.javadsl.Sink;
import akka.stream.javadsl.Source;
import com.google.common.collect.Iterables;
import com.google.common.collect.Lists;
import io.budgetcast.server.access.Role;
import io.budgetcast.server.budget.Budget;
import io.budgetcast.server.budget.InvalidRowException;
import io.budgetcast.server.grpc.transport.Call;
import io.budgetcast.server.grpc.transport.Router;
import io.budgetcast.server.limit.Limit;
import io.budgetcast.server.limit.Limits;
import io.budgetcast.server.limit.Quota;
import io.budgetcast.server.source.AdSource;
import io.budgetcast.server.store.BudgetStore;
import io.budgetcast.server.store.ReadGate;
import io.budgetcast.server.time.Futures;
import io.budgetcast.server.time.Ticker;
import io.budgetcast.server.wire.Wire;
import io.budgetcast.v1.BudgetAdminServiceGrpc;
import io.budgetcast.v1.DeleteBudgetsRequest;
import io.budgetcast.v1.DeleteBudgetsResponse;
import io.budgetcast.v1.GetBudgetsRequest;
import io.budgetcast.v1.GetBudgetsResponse;
import io.budgetcast.v1.PutBudgetsRequest;
import io.budgetcast.v1.PutBudgetsResponse;
import it.unimi.dsi.fastutil.longs.LongOpenHashSet;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CompletionStage;
import java.util.function.BiFunction;
import java.util.function.Function;
import java.util.function.ToLongFunction;

/** Writes, deletes and reports budgets. Its work passes the same gate as the computers' reads. */
public final class BudgetAdminService {
  private static final int ADS_AT_ONCE = 128;

  private final ActorSystem<?> system;
  private final BudgetStore store;
  private final ReadGate gate;
  private final FreshReports reports;
  private final Function<long[], CompletionStage<Void>> onChanged;

  private final Limit adsPerCall;
  private final Quota calls;

  /** {@code onChanged} is told the ads whose budgets may have changed. */
  public BudgetAdminService(
      ActorSystem<?> system,
      BudgetStore store,
      ReadGate gate,
      AdSource source,
      Function<long[], CompletionStage<Void>> onChanged,
      Limits limits,
      Ticker ticker) {
    this.system = system;
    this.store = store;
    this.gate = gate;
    reports = new FreshReports(source, gate, ReadGate.Lane.NEAR, ticker);
    this.onChanged = onChanged;

    adsPerCall = limits.adsPerAdminCall();
    calls = new Quota(limits.adminCalls(), "too many admin calls at once");
  }

  public void addTo(Router router) {
    Router.Guard guard = Router.Guard.of(Role.ADMIN);
    router.cancellable(BudgetAdminServiceGrpc.getPutBudgetsMethod(), guard, this::put);
    router.cancellable(BudgetAdminServiceGrpc.getDeleteBudgetsMethod(), guard, this::delete);
    router.cancellable(BudgetAdminServiceGrpc.getGetBudgetsMethod(), guard, this::get);
  }

  private CompletionStage<PutBudgetsResponse> put(PutBudgetsRequest request, Call call) {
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
    return writeAll(budgets, Budget::adId, store::put, call)
        .thenApply(done -> PutBudgetsResponse.getDefaultInstance());
  }

  private CompletionStage<DeleteBudgetsResponse> delete(DeleteBudgetsRequest request, Call call) {
    checkCount(request.getAdIdsCount());
    return writeAll(request.getAdIdsList(), Long::longValue, store::delete, call)
        .thenApply(done -> DeleteBudgetsResponse.getDefaultInstance());
  }

  private CompletionStage<GetBudgetsResponse> get(GetBudgetsRequest request, Call call) {
    checkCount(request.getAdIdsCount());
    return calls
        .during(
            () ->
                inChunks(
                    request.getAdIdsList(),
                    chunk -> Futures.all(chunk, adId -> reports.of(adId, call))))
        .thenApply(
            chunks ->
                GetBudgetsResponse.newBuilder().addAllReports(Iterables.concat(chunks)).build());
  }

  /**
   * All writes of a call carry the store's time at its start. So however long the call takes, and
   * however late a write of it arrives, it cannot undo a call that began later.
   */
  private <T> CompletionStage<List<Done>> writeAll(
      List<T> items,
      ToLongFunction<T> adId,
      BiFunction<T, Long, CompletionStage<Void>> statement,
      Call call) {
    return calls.during(
        () ->
            store
                .writeTime()
                .thenCompose(
                    time ->
                        inChunks(
                            items,
                            chunk ->
                                write(chunk, adId, item -> statement.apply(item, time), call))));
  }

  /** A write that failed may have been applied all the same, so the ad is read again either way. */
  private <T> CompletionStage<Done> write(
      List<T> items,
      ToLongFunction<T> adId,
      Function<T, CompletionStage<Void>> statement,
      Call call) {
    CompletionStage<?> written =
        Futures.all(
            items,
            item ->
                gate.submit(ReadGate.Lane.NEAR, call.ifStillWanted(() -> statement.apply(item)))
                    .result());
    return written
        .handle((done, failure) -> items.stream().mapToLong(adId).toArray())
        .thenCompose(onChanged)
        .thenCompose(told -> written)
        .thenApply(done -> Done.getInstance());
  }

  private void checkCount(int ads) {
    if (ads > adsPerCall.value()) {
      throw adsPerCall.refuse("too many ads in one call");
    }
  }

  private <T, R> CompletionStage<List<R>> inChunks(
      List<T> items, Function<List<T>, CompletionStage<R>> work) {

    return Source.from(Lists.partition(items, ADS_AT_ONCE))
        .mapAsync(2, work::apply)
        .runWith(Sink.seq(), system);
  }
}
