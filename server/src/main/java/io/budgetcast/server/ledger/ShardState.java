package io.budgetcast.server.ledger;

import io.budgetcast.server.redis.Script;
import io.budgetcast.server.store.Series;
import java.time.Duration;
import java.util.List;
import java.util.Optional;
import java.util.stream.Stream;

/**
 * What a check found in a shard.
 *
 * @param wasEmpty the check found no ledger there
 * @param flushedBatches up to which batch of the epoch Cassandra has everything
 * @param open the epoch knows the batches of all earlier ones, and so may count
 * @param settled all that earlier epochs left in the queue is in Cassandra, and so sums may be read
 * @param steward this replica holds the lease for the work that one replica does for its site
 * @param age the time since the epoch began
 * @param storeSeen the time since any replica of the site could last reach Cassandra
 * @param refusedForMemory the time since Redis last had no memory for any replica's batch
 * @param epochBefore the epoch that the caller knew or that this check ended; else the present one
 * @param keptBefore how many of its batches this server had when it ended, or -1 if that is unknown
 * @param previous an epoch that has ended, and whose sums the shard still holds
 */
public record ShardState(
    boolean wasEmpty,
    long epoch,
    long batches,
    long flushedBatches,
    long backlogBytes,
    boolean open,
    boolean settled,
    boolean steward,
    long redisMillis,
    Duration age,
    Duration storeSeen,
    Duration refusedForMemory,
    long epochBefore,
    long keptBefore,
    long foldedBytes,
    Optional<Held> previous) {
  /** An epoch whose sums a shard holds. */
  public record Held(long epoch, long batches, long flushedBatches, Duration age) {}

  /** The live epoch, and then any previous one. */
  List<Held> held() {
    return Stream.concat(
            Stream.of(new Held(epoch, batches, flushedBatches, age)), previous.stream())
        .toList();
  }

  static ShardState of(Script.Reply reply) {
    return new ShardState(
        reply.text(0).equals("empty"),
        reply.wide(1),
        reply.number(2),
        reply.number(3),
        reply.number(4),
        // The shard for Kafka has no sequences to wait for. It counts once its offsets are loaded.
        reply.number(5) == 1 || Series.isReplayable(reply.wide(1)),
        reply.number(6) == 1,
        reply.number(7) == 1,
        reply.number(8),
        Duration.ofMillis(reply.number(9)),
        Duration.ofMillis(reply.number(10)),
        Duration.ofMillis(reply.number(11)),
        reply.wide(12),
        reply.number(13),
        reply.number(14),
        Optional.of(
                new Held(
                    reply.wide(15),
                    reply.number(16),
                    reply.number(17),
                    Duration.ofMillis(reply.number(18))))
            .filter(held -> held.epoch() != reply.wide(1)));
  }
}
