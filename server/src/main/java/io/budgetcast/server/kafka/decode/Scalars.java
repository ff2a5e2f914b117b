package io.budgetcast.server.kafka.decode;

import java.math.BigDecimal;
import java.math.BigInteger;
import java.time.Instant;
import java.time.LocalDateTime;
import java.time.ZoneOffset;
import java.time.temporal.ChronoUnit;

/** Makes a tree's decimals and times from the numbers that formats store them as. */
final class Scalars {
  /** No amount that fits into 64 bits of micros needs more. */
  private static final int LONGEST_DECIMAL_BYTES = 64;

  private Scalars() {}

  static Object decimal(byte[] twosComplement, int scale) {
    return twosComplement.length == 0 || twosComplement.length > LONGEST_DECIMAL_BYTES
        ? new Unusable("is not a decimal of 1 to " + LONGEST_DECIMAL_BYTES + " bytes")
        : new BigDecimal(new BigInteger(twosComplement), scale);
  }

  static Instant instant(long sinceEpoch, ChronoUnit unit) {
    return Instant.EPOCH.plus(sinceEpoch, unit);
  }

  static LocalDateTime localTime(long sinceEpoch, ChronoUnit unit) {
    return LocalDateTime.ofInstant(instant(sinceEpoch, unit), ZoneOffset.UTC);
  }
}
