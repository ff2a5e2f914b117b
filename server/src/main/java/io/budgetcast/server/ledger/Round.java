package io.budgetcast.server.ledger;

import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.stream.Collectors;

/**
 * What one round of checks found.
 *
 * @param states those of the shards, in the same order
 * @param noMemory whether Redis is out of memory, or has lately been for some batch
 */
record Round(List<Shard> shards, List<ShardState> states, boolean noMemory) {
  static final Round NONE = new Round(List.of(), List.of(), false);

  long backlogBytes() {
    return states.stream().mapToLong(ShardState::backlogBytes).sum();
  }

  Set<Long> epochs() {
    return states.stream().map(ShardState::epoch).collect(Collectors.toUnmodifiableSet());
  }

  /** The choice is part of the stored format: a source's seen sequences are in its shard. */
  Shard shardOf(String source) {
    return shards.get(
        Math.floorMod(source.hashCode(), shards.size() - (replayable().isPresent() ? 1 : 0)));
  }

  Optional<Shard> replayable() {
    return shards.isEmpty() || !shards.get(shards.size() - 1).replayable
        ? Optional.empty()
        : Optional.of(shards.get(shards.size() - 1));
  }
}
