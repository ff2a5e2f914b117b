package io.budgetcast.server.ledger;

import com.google.common.primitives.Longs;
import java.util.List;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/**
 * What the ledger keeps with a run of Kafka's records, besides its sums and its end.
 *
 * @param leaderEpoch Kafka's own, at the run's end, by which a broker tells a log that was cut back
 * @param ids null if no repeats are dropped
 */
public record RunMetadata(Optional<Integer> leaderEpoch, @Nullable Ids ids) {
  /**
   * The ids of the run's events.
   *
   * @param checkedUntil the place in the {@link IdLog} before which none of them is
   */
  @SuppressWarnings("ArrayRecordComponent") // It is never compared.
  public record Ids(IdLog.Cursor checkedUntil, byte[] packed) {}

  /** What has become of a run. */
  public enum Outcome {
    COUNTED,
    /** The partition's stored offset was not the expected one, so nothing was counted. */
    MOVED,
    /** Another reader has logged one of its ids meanwhile, so nothing was counted. */
    CLASH
  }

  List<Object> arguments() {
    String leader = leaderEpoch.map(String::valueOf).orElse("");
    return ids == null
        ? List.of(leader, "", "", "", "")
        : List.of(
            leader,
            Longs.toByteArray(ids.checkedUntil.epoch()),
            ids.checkedUntil.reader(),
            ids.checkedUntil.next(),
            ids.packed);
  }
}
