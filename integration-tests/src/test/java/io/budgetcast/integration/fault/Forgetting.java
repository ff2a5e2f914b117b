package io.budgetcast.integration.fault;

/**
 * A site's Redis forgot batches, or may have, at some moment between {@code from} and {@code to}.
 *
 * @param keptUpTo what Redis had counted before this time, it kept
 * @param heldUntil until when the forgotten batches could still be flushed from an old master
 * @param twoMasters whether two masters may have taken batches at once during that time
 */
record Forgetting(
    String site, long keptUpTo, long from, long heldUntil, long to, boolean twoMasters) {
  /** For when the batches may be out of reach from the first moment on. */
  Forgetting(String site, long keptUpTo, long from, long to, boolean twoMasters) {
    this(site, keptUpTo, from, from, to, twoMasters);
  }
}
