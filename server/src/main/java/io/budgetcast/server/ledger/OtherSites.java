package io.budgetcast.server.ledger;

import java.util.List;
import java.util.Map;
import java.util.Optional;

/** The sites that must get every batch which trackers give this one. */
public interface OtherSites {
  /**
   * One of them.
   *
   * @param forwarded whether batches are being sent to it directly
   */
  record Destination(String site, boolean forwarded) {}

  /** Asks Cassandra, so that no site which has joined by now is missed. It blocks. */
  List<Destination> read();

  /** As of the last read, if there has been one. */
  Optional<List<Destination>> lastRead();

  /** Leaves batches in Cassandra for a site. */
  BatchSink handoffsFor(String site);

  /** All that the shard had counted at {@code millis} has been flushed. It blocks. */
  void flushed(int shard, long millis, long newestMillis, Map<Long, Integer> recent);
}
