package io.budgetcast.server.store;

import java.util.Map;
import java.util.Optional;
import java.util.concurrent.CompletionStage;

/**
 * What one site must remember of Kafka's partitions whatever becomes of its replicas and its Redis:
 * which are halted, and what operators have ordered. Places in a log are given as the ledger stores
 * them.
 */
public interface PartitionStore {
  /** A partition may not be read on from a place, since its log is not the one that was counted. */
  record Halt(long position, String reason) {}

  /**
   * What stands for one partition.
   *
   * @param resumeAt where an operator last had it go on, or 0
   * @param skips the first and last place of each range in which no record may hold it up
   */
  record Orders(Optional<Halt> halt, long resumeAt, Map<Long, Long> skips) {
    public static final Orders NONE = new Orders(Optional.empty(), 0, Map.of());
  }

  /**
   * All that is stored.
   *
   * @param cluster the one that the site reads
   */
  record Stored(Optional<String> cluster, Map<String, Orders> bySource) {}

  CompletionStage<Stored> read();

  CompletionStage<Void> setCluster(String cluster);

  CompletionStage<Void> halt(String source, Halt halt);

  CompletionStage<Void> resume(String source, long position);

  CompletionStage<Void> skip(String source, long first, long last);
}
