package io.budgetcast.server.store;

/**
 * How far an epoch has reached Cassandra, in numbers of its batches.
 *
 * @param batches no sum in Cassandra includes a later batch than this
 * @param begun where the last flush that was noted down ends
 * @param finished where the last flush that was written whole ends
 */
public record FlushProgress(long batches, long begun, long finished) {
  public FlushProgress max(FlushProgress other) {
    return new FlushProgress(
        Math.max(batches, other.batches),
        Math.max(begun, other.begun),
        Math.max(finished, other.finished));
  }
}
