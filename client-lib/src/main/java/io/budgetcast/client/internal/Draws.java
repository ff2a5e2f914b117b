package io.budgetcast.client.internal;

import java.util.concurrent.ThreadLocalRandom;

/**
 * Draws against pass rates. A draw is a number below 2^24, and passes if it is below the rate times
 * 2^24. A rate is held as the count of the draws that it refuses, which is 0 for most ads.
 */
public final class Draws {
  static final int BITS = 24;
  private static final int ALL = 1 << BITS;

  private Draws() {}

  public static int refusedAt(float passRate) {
    return passRate > 0 ? ALL - (int) Math.ceil(Math.min(1, passRate) * ALL) : ALL;
  }

  public static double passRate(int refused) {
    return (double) (ALL - refused) / ALL;
  }

  /** Returns 1 if the draw passes, and else 0, without a branch. */
  public static int oneIfPasses(int draw, int refused) {
    return (draw + refused - ALL) >>> (Integer.SIZE - 1);
  }

  public static int random() {
    return ThreadLocalRandom.current().nextInt() >>> (Integer.SIZE - BITS);
  }

  /** The same on every engine. The manual gives the formula, for engines in other languages. */
  public static int of(long adId, long requestId) {
    return (int) (mix(mix(adId) + requestId) >>> (Long.SIZE - BITS));
  }

  /** FNV-1a over the text's UTF-16 units. */
  public static long numberOf(CharSequence requestId) {
    long hash = 0xCBF29CE484222325L;
    for (int i = 0; i < requestId.length(); i++) {
      hash = (hash ^ requestId.charAt(i)) * 0x100000001B3L;
    }
    return hash;
  }

  /** The output function of SplitMix64. */
  private static long mix(long number) {
    long bits = number + 0x9E3779B97F4A7C15L;
    bits = (bits ^ (bits >>> 30)) * 0xBF58476D1CE4E5B9L;
    bits = (bits ^ (bits >>> 27)) * 0x94D049BB133111EBL;
    return bits ^ (bits >>> 31);
  }
}
