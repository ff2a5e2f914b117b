package io.budgetcast.server.store;

/** What one shard of one site counted in one epoch. Within a series, sums only rise. */
public record Series(String site, long epoch) {
  /**
   * Whether the epoch is of the shard for Kafka, whose spend is read again if Redis loses it. Those
   * epochs are even and all others odd, which is part of the stored format.
   */
  public static boolean isReplayable(long epoch) {
    return epoch % 2 == 0;
  }

  public static long newEpoch(long random, boolean replayable) {
    return replayable ? (random | 2) & ~1L : random | 1;
  }
}
