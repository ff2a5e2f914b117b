package io.budgetcast.server.budget;

/**
 * A 64-bit hash that no release may change: FNV-1a, with its last characters mixed into all bits.
 */
final class TextHash {
  private static final long START = 0xcbf29ce484222325L;
  private static final long PRIME = 0x100000001b3L;

  private TextHash() {}

  static long of(String text) {
    long hash = START;
    for (int i = 0; i < text.length(); i++) {
      hash = (hash ^ text.charAt(i)) * PRIME;
    }
    return (hash ^ (hash >>> Integer.SIZE)) * 0x9E3779B97F4A7C15L;
  }
}
