package io.budgetcast.loadtest.peer;

import com.github.benmanes.caffeine.cache.Cache;
import io.budgetcast.client.SpendReporter;
import io.budgetcast.loadtest.stack.BudgetWriter;
import io.budgetcast.loadtest.stack.ReplicaProcess;
import java.util.Arrays;
import java.util.HashMap;
import java.util.Map;
import java.util.concurrent.CompletableFuture;

/** A replica on Cassandra and Redis. Reported spend stops an ad, and a higher cap reopens it. */
public final class LedgerContender implements Contender {
  private static final long PRICE = 1000;

  private final ReplicaProcess replica;
  private final BudgetWriter writer;
  private final SpendReporter reporter;
  private final Map<Long, Long> spent = new HashMap<>();

  public LedgerContender(ReplicaProcess replica) {
    this.replica = replica.start();
    writer = new BudgetWriter(replica.address());
    reporter = SpendReporter.connect(replica.address());
  }

  @Override
  public String name() {
    return "Budgetcast";
  }

  @Override
  public CompletableFuture<?> write(long[] ads, boolean available) {
    return CompletableFuture.allOf(
        Arrays.stream(ads)
            .mapToObj(ad -> available ? reopen(ad) : exhaust(ad))
            .toArray(CompletableFuture<?>[]::new));
  }

  private CompletableFuture<?> reopen(long ad) {
    return writer.put(new long[] {ad}, spent.getOrDefault(ad, 0L) + PRICE);
  }

  private CompletableFuture<?> exhaust(long ad) {
    spent.merge(ad, PRICE, Long::sum);
    if (!reporter.record(ad, PRICE)) {
      throw new IllegalStateException("the replica does not keep up with the events");
    }
    return CompletableFuture.allOf();
  }

  @Override
  public Runnable connect(long[] ads, Cache cache) {
    return BudgetcastContender.client(replica, ads, cache)::close;
  }

  @Override
  public void close() {
    reporter.close();
    writer.close();
    replica.close();
  }
}
