package io.budgetcast.server.grpc;

import static io.budgetcast.server.testing.Eventually.eventually;
import static io.budgetcast.server.testing.Eventually.steadily;
import static java.util.concurrent.TimeUnit.SECONDS;
import static org.assertj.core.api.Assertions.assertThat;

import com.google.common.reflect.Reflection;
import io.budgetcast.server.Replica;
import io.budgetcast.server.budget.Field;
import io.budgetcast.server.budget.Fields;
import io.budgetcast.server.settings.Settings;
import io.budgetcast.server.store.BudgetStore;
import io.budgetcast.server.store.BudgetTable;
import io.budgetcast.server.testing.Calls;
import io.budgetcast.server.testing.RawStream;
import io.budgetcast.server.testing.SharedCassandra;
import io.budgetcast.server.time.Ticker;
import io.budgetcast.v1.Budget;
import io.budgetcast.v1.BudgetAdminServiceGrpc;
import io.budgetcast.v1.BudgetStatus;
import io.budgetcast.v1.PutBudgetsRequest;
import io.budgetcast.v1.PutBudgetsResponse;
import io.grpc.ManagedChannel;
import java.time.Duration;
import java.util.Arrays;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionStage;
import java.util.concurrent.Future;
import java.util.concurrent.atomic.AtomicInteger;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** A long write whose first statements are held up on their way to a real Cassandra. */
class AbandonedCallTest {
  private static final long OLD_CAP = 77;

  private final long[] ads = SharedCassandra.newAds(2000);
  private final CompletableFuture<Void> letThrough = new CompletableFuture<>();
  private final AtomicInteger oldWrites = new AtomicInteger();
  private final AtomicInteger oldWritesEnded = new AtomicInteger();

  @AutoClose
  private final Replica replica =
      Replica.start(
          Settings.of(
              SharedCassandra.config("limits.admin-calls=2", "cassandra.reads-in-flight=300")),
          Ticker.SYSTEM,
          this::holdingOldWrites);

  @AutoClose private final Calls calls = new Calls(replica.port(), replica.adminPort());

  private BudgetStore holdingOldWrites(BudgetStore store) {
    return Reflection.newProxy(
        BudgetStore.class,
        (proxy, method, arguments) ->
            method.getName().equals("table")
                ? holdingOldWrites(store.table())
                : method.invoke(store, arguments));
  }

  private BudgetTable<?> holdingOldWrites(BudgetTable<?> store) {
    return Reflection.newProxy(
        BudgetTable.class,
        (proxy, method, arguments) -> {
          if (!method.getName().equals("write")
              || !((Fields) arguments[2]).get(Field.TOTAL).equals(OLD_CAP)) {
            return method.invoke(store, arguments);
          }
          oldWrites.incrementAndGet();
          return letThrough
              .thenCompose(
                  now -> {
                    try {
                      return (CompletionStage<?>) method.invoke(store, arguments);
                    } catch (ReflectiveOperationException e) {
                      throw new IllegalStateException(e);
                    }
                  })
              .whenComplete((done, failure) -> oldWritesEnded.incrementAndGet());
        });
  }

  private Future<PutBudgetsResponse> putAll(
      BudgetAdminServiceGrpc.BudgetAdminServiceFutureStub stub) {
    List<Budget> budgets =
        Arrays.stream(ads).mapToObj(ad -> Calls.total(ad, OLD_CAP).build()).toList();
    Future<PutBudgetsResponse> call =
        stub.putBudgets(PutBudgetsRequest.newBuilder().addAllBudgets(budgets).build());
    eventually(() -> assertThat(oldWrites).hasValue(256));
    return call;
  }

  private void stopFirstAndLastAd() {
    calls.put(Calls.total(ads[0], 0), Calls.total(ads[ads.length - 1], 0));
  }

  private void assertBothStayStopped() {
    assertThat(calls.report(ads[0]).getStatus()).isEqualTo(BudgetStatus.BudgetExhausted);
    assertThat(calls.report(ads[ads.length - 1]).getStatus())
        .isEqualTo(BudgetStatus.BudgetExhausted);
  }

  @ParameterizedTest
  @ValueSource(strings = {"deadline", "cancel", "closed socket"})
  void callThatIsGivenUp_beginsNoFurtherWrite_andThoseUnderWayUndoNothing(String how) {
    ManagedChannel own = RawStream.channel(replica.port());
    try {
      calls.put(Calls.total(ads[0], 1));
      var stub =
          BudgetAdminServiceGrpc.newFutureStub(how.equals("closed socket") ? own : calls.channel);
      Future<PutBudgetsResponse> call =
          putAll(how.equals("deadline") ? stub.withDeadlineAfter(2, SECONDS) : stub);
      if (how.equals("cancel")) {
        call.cancel(true);
      }
      own.shutdownNow();
      eventually(() -> assertThat(call).isDone());
      stopFirstAndLastAd();

      letThrough.complete(null);

      eventually(() -> assertThat(oldWritesEnded.get()).isGreaterThanOrEqualTo(256));
      assertBothStayStopped();
      steadily(Duration.ofMillis(300), () -> assertThat(oldWrites).hasValue(256));
    } finally {
      own.shutdownNow();
    }
  }

  @Test
  void callThatIsStillWanted_writesAllElse_butDoesNotUndoALaterCall() throws Exception {
    Future<PutBudgetsResponse> call = putAll(BudgetAdminServiceGrpc.newFutureStub(calls.channel));
    stopFirstAndLastAd();

    letThrough.complete(null);

    assertThat(call.get(45, SECONDS)).isNotNull();
    assertBothStayStopped();
    assertThat(calls.report(ads[ads.length - 2]).getBudget().getTotalMicros()).isEqualTo(OLD_CAP);
  }
}
