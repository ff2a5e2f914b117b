package io.budgetcast.server.kafka.mapping;

import it.unimi.dsi.fastutil.HashCommon;
import java.math.BigDecimal;

/**
 * What one ad has spent, or been given back, at one time.
 *
 * @param micros rounded down, and below 0 for a credit
 * @param fraction what the rounding left over, in millionths of a micro
 * @param id empty if it has none
 * @param fingerprint of its id, ad and amount, which is the same for a repeat
 */
public record Event(
    long adId,
    long micros,
    int fraction,
    long millis,
    TimeSource timeSource,
    String id,
    long fingerprint) {
  static final int FRACTION_DIGITS = 6;

  /** The fingerprint of an event without an id, which is never a repeat. */
  public static final long NO_FINGERPRINT = 0;

  /** Where an event's time is from. */
  public enum TimeSource {
    OWN,
    /** It has none, so it has the broker's. */
    MISSING,
    /** Its own cannot be read or cannot be true, so it has the broker's. */
    UNUSABLE
  }

  /** Credits are stored under it, so it is part of the stored format. */
  static long fingerprint(String id, long adId, long micros, int fraction) {
    if (id.isEmpty()) {
      return NO_FINGERPRINT;
    }
    long hash = id.length();
    long word = 0;
    for (int at = 0; at < id.length(); at++) {
      word = word << Character.SIZE | id.charAt(at);
      if (at % 4 == 3 || at == id.length() - 1) {
        hash = mix(hash, word);
      }
    }
    long mixed = mix(mix(mix(hash, adId), micros), fraction);
    return mixed == NO_FINGERPRINT ? 1 : mixed;
  }

  private static long mix(long hash, long value) {
    return HashCommon.murmurHash3(Long.rotateLeft(hash, 23) + 0x9e3779b97f4a7c15L * (value + 1));
  }

  /** The same event, told apart from so many equal ones before it in its record. */
  Event asOccurrence(int earlier) {
    return earlier == 0
        ? this
        : new Event(adId, micros, fraction, millis, timeSource, id, mix(fingerprint, earlier));
  }

  public BigDecimal exactMicros() {
    return BigDecimal.valueOf(micros).add(BigDecimal.valueOf(fraction, FRACTION_DIGITS));
  }
}
