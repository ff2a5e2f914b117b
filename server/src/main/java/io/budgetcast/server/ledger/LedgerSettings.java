package io.budgetcast.server.ledger;

import io.budgetcast.server.redis.RedisSettings;
import java.time.Duration;

/**
 * The settings of Redis and the ledger.
 *
 * @param assumeNoEviction whether a Redis that does not tell its eviction policy may be used
 * @param shards 0 to choose by the kind of Redis
 * @param counters whether Cassandra's counters are added to the ledger's spend
 * @param sites how many there are, with this one
 * @param kafka whether this replica reads topics
 */
public record LedgerSettings(
    RedisSettings redis,
    boolean assumeNoEviction,
    String keyspace,
    int shards,
    boolean counters,
    Duration flushEvery,
    Duration forgetSourcesAfter,
    int sites,
    boolean kafka) {}
