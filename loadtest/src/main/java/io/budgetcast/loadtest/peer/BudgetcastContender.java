package io.budgetcast.loadtest.peer;

import com.github.benmanes.caffeine.cache.Cache;
import io.budgetcast.client.BudgetClient;
import io.budgetcast.client.internal.AdTable;
import io.budgetcast.client.internal.ClientOptions;
import io.budgetcast.client.internal.LiveClient;
import io.budgetcast.loadtest.stack.BudgetWriter;
import io.budgetcast.loadtest.stack.Checkout;
import io.budgetcast.loadtest.stack.LocalStack;
import io.budgetcast.loadtest.stack.ReplicaProcess;
import java.time.Duration;
import java.util.concurrent.CompletableFuture;

/** A replica process and the real client library. */
public final class BudgetcastContender implements Contender {
  public static final long OPEN_CAP = 1_000_000_000;

  private final ReplicaProcess replica;
  private final BudgetWriter writer;

  public BudgetcastContender(ReplicaProcess replica) {
    this.replica = replica.start();
    writer = new BudgetWriter(replica.address());
  }

  /** With budgets in the replica's memory, so that delivery is timed without a database's write. */
  public static BudgetcastContender inMemory(LocalStack stack) {
    return new BudgetcastContender(
        stack.replica().runBy(serve -> Checkout.server(MemoryReplica.class, serve)));
  }

  public ReplicaProcess replica() {
    return replica;
  }

  @Override
  public String name() {
    return "Budgetcast";
  }

  @Override
  public CompletableFuture<?> write(long[] ads, boolean available) {
    return writer.put(ads, available ? OPEN_CAP : 0);
  }

  @Override
  public Runnable connect(long[] ads, Cache cache) {
    return client(replica, ads, cache)::close;
  }

  public static BudgetClient client(ReplicaProcess replica, long[] ads, Cache cache) {
    BudgetClient client =
        LiveClient.start(
            BudgetWriter.dialer(replica.address()),
            new ClientOptions(
                "benchmark", Duration.ofHours(1), Duration.ofHours(1), ads.length, null),
            (adId, from, to) -> {
              if (to == AdTable.AVAILABLE || to == AdTable.EXHAUSTED) {
                cache.changed(adId);
              }
            });
    client.subscribe(ads);
    return client;
  }

  @Override
  public void close() {
    writer.close();
    replica.child().close();
  }
}
