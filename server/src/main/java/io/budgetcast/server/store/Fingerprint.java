package io.budgetcast.server.store;

/**
 * What tells a batch from another of the same source and sequence. A source has a fixed number of
 * slots for them: one for each of its first batches, and as many that its later ones take in turn.
 */
public record Fingerprint(long sequence, long value) {
  /** Part of the stored format; count.lua has it too. */
  public static final int KEPT_AT_EACH_END = 50;

  public Fingerprint later(Fingerprint other) {
    return Long.compareUnsigned(sequence, other.sequence) > 0 ? this : other;
  }

  public int slot() {
    return slotOf(sequence);
  }

  public static int slotOf(long sequence) {
    return Long.compareUnsigned(sequence, KEPT_AT_EACH_END) <= 0
        ? (int) sequence
        : KEPT_AT_EACH_END + 1 + (int) Long.remainderUnsigned(sequence, KEPT_AT_EACH_END);
  }
}
