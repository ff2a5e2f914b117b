package io.budgetcast.loadtest.bench;

import io.budgetcast.loadtest.stack.Build;
import io.budgetcast.loadtest.stack.LocalStack;
import io.budgetcast.loadtest.stack.ReplicaProcess;
import io.budgetcast.stores.LocalRedis;
import java.util.concurrent.atomic.AtomicInteger;

/**
 * A new Redis and a new keyspace. All sites of a keyspace share their spend, so a ledger that must
 * not find another's needs both.
 */
final class LedgerStores implements AutoCloseable {
  private static final AtomicInteger keyspaces = new AtomicInteger();

  final String keyspace = "ledger" + keyspaces.incrementAndGet();
  private final LocalStack stack;
  private final Build build;
  private final LocalRedis redis;

  LedgerStores(LocalStack stack) {
    this(stack, Build.current());
  }

  /** The schema and the replicas are those of that build. */
  LedgerStores(LocalStack stack, Build build) {
    this.stack = stack;
    this.build = build;
    build.applySchema(stack.cassandra().address(), keyspace);
    redis = Recording.redis();
  }

  /** Launches a replica on these stores, and returns at once. */
  ReplicaProcess replica(String... settings) {
    return unlaunched(settings).runBy(build::budgetcast).launch();
  }

  ReplicaProcess unlaunched(String... settings) {
    return stack
        .replica(settings)
        .set("cassandra.keyspace=" + keyspace)
        .set("redis.uri=" + redis.uri());
  }

  @Override
  public void close() {
    redis.close();
  }
}
