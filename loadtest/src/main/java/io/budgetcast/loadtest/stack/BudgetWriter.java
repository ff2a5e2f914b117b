package io.budgetcast.loadtest.stack;

import io.budgetcast.dialer.Dialer;
import io.budgetcast.v1.Budget;
import io.budgetcast.v1.BudgetAdminServiceGrpc;
import io.budgetcast.v1.BudgetField;
import io.budgetcast.v1.Group;
import io.budgetcast.v1.GroupServiceGrpc;
import io.budgetcast.v1.PutBudgetsRequest;
import io.budgetcast.v1.UpdateGroupRequest;
import io.grpc.ManagedChannel;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.net.InetAddress;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;

/** Writes budgets through a server's admin service. */
public final class BudgetWriter implements AutoCloseable {
  private static final int ADS_PER_CALL = 10_000;

  private final ManagedChannel channel;
  private final ExecutorService callers = Executors.newCachedThreadPool();

  public BudgetWriter(Dialer dialer) {
    channel = dial(dialer);
  }

  public static ManagedChannel dial(String address) {
    return dial(dialer(address));
  }

  private static ManagedChannel dial(Dialer dialer) {
    try {
      return dialer.dial();
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  public BudgetWriter(String address) {
    this(dialer(address));
  }

  public static Dialer dialer(String address) {
    return new Dialer(Dialer.parse(address), null, null, InetAddress::getAllByName);
  }

  public CompletableFuture<?> put(long[] ads, long capMicros) {
    return put(ads, Budget.newBuilder().setTotalMicros(capMicros));
  }

  public CompletableFuture<?> put(List<Budget> budgets) {
    return send(PutBudgetsRequest.newBuilder().addAllBudgets(budgets).build());
  }

  public CompletableFuture<?> putInGroup(long[] ads, long capMicros, String group) {
    return put(ads, Budget.newBuilder().setTotalMicros(capMicros).setGroupId(group));
  }

  public CompletableFuture<?> put(long[] ads, Budget.Builder each) {
    CompletableFuture<?> done = CompletableFuture.completedFuture(null);
    for (int from = 0; from < ads.length; from += ADS_PER_CALL) {
      PutBudgetsRequest.Builder request = PutBudgetsRequest.newBuilder();
      for (int i = from; i < Math.min(ads.length, from + ADS_PER_CALL); i++) {
        request.addBudgets(each.setAdId(ads[i]));
      }
      done = done.thenCompose(before -> send(request.build()));
    }
    return done;
  }

  /** Sets both the total and the daily cap. */
  public void putGroup(String id, long capMicros) {
    putGroup(id, "", capMicros);
  }

  public void putGroup(String id, String parent, long capMicros) {
    UpdateGroupRequest.Builder request = UpdateGroupRequest.newBuilder().setId(id);
    request
        .getUpdateBuilder()
        .setBudget(
            Budget.newBuilder()
                .setTotalMicros(capMicros)
                .setDailyMicros(capMicros)
                .setGroupId(parent))
        .addFields(BudgetField.BUDGET_FIELD_GROUP)
        .addFields(BudgetField.BUDGET_FIELD_TOTAL)
        .addFields(BudgetField.BUDGET_FIELD_DAILY);
    Group unused =
        GroupServiceGrpc.newBlockingStub(channel)
            .withDeadlineAfter(Duration.ofMinutes(2))
            .updateGroup(request.build());
  }

  @Override
  public void close() {
    channel.shutdownNow();
    callers.shutdown();
  }

  private CompletableFuture<?> send(PutBudgetsRequest request) {
    return CompletableFuture.supplyAsync(
        () ->
            BudgetAdminServiceGrpc.newBlockingStub(channel)
                .withDeadlineAfter(Duration.ofMinutes(2))
                .putBudgets(request),
        callers);
  }
}
