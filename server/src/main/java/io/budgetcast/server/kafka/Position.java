package io.budgetcast.server.kafka;

/**
 * A place in a partition as the ledger stores it: an offset, and above its 48 bits how often an
 * operator has said where to go on. So a position only ever grows, even when reading goes back in a
 * log that was cut, and the larger of two is always the later. It is part of the stored format.
 */
public final class Position {
  private static final int OFFSET_BITS = 48;

  private Position() {}

  public static long offset(long position) {
    return position & ((1L << OFFSET_BITS) - 1);
  }

  public static long resumes(long position) {
    return position >>> OFFSET_BITS;
  }

  /** Another offset of the same pass through the log. */
  public static long withOffset(long position, long offset) {
    return position - offset(position) + offset;
  }

  /** Where the next pass begins. */
  public static long resumedAt(long position, long offset) {
    return withOffset(position, offset) + (1L << OFFSET_BITS);
  }
}
