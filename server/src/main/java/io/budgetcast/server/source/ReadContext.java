package io.budgetcast.server.source;

import java.util.Set;

/**
 * What a read of Cassandra depends on besides the tables. Two reads mean the same just if their ids
 * are equal.
 *
 * @param liveEpochs the ledger's epochs whose sums the read leaves to Redis
 */
public record ReadContext(long id, Set<Long> liveEpochs) {
  static final ReadContext WITHOUT_LEDGER = new ReadContext(0, Set.of());
}
