package io.budgetcast.server.kafka.mapping;

import java.math.BigDecimal;
import java.math.RoundingMode;
import java.time.DateTimeException;
import java.time.Instant;
import java.time.LocalDateTime;
import java.time.ZoneId;
import java.time.format.DateTimeFormatter;
import java.time.format.DateTimeFormatterBuilder;
import java.time.format.ResolverStyle;
import java.time.temporal.ChronoField;
import java.time.temporal.TemporalAccessor;
import java.util.Locale;
import java.util.OptionalLong;

/** Reads the time of an event, however it is spelt. */
final class Times {
  /** An offset may be missing, or be written Z, +01, +0100 or +01:00, or as a zone's name. */
  private static final DateTimeFormatter ISO =
      new DateTimeFormatterBuilder()
          .parseCaseInsensitive()
          .append(DateTimeFormatter.ISO_LOCAL_DATE)
          .appendPattern("['T'][ ]")
          .append(DateTimeFormatter.ISO_LOCAL_TIME)
          .appendPattern("[ ][XXX][XX][X]['['VV']'][ ][VV]")
          .toFormatter(Locale.ROOT)
          .withResolverStyle(ResolverStyle.STRICT);

  /** As in 29/Dec/2026:10:15:00 +0000, with or without its brackets. */
  private static final DateTimeFormatter WEB_LOG =
      new DateTimeFormatterBuilder()
          .parseCaseInsensitive()
          .appendPattern("['[']d/MMM/uuuu:")
          .append(DateTimeFormatter.ISO_LOCAL_TIME)
          .appendPattern("[ XX][']']")
          .toFormatter(Locale.ENGLISH)
          .withResolverStyle(ResolverStyle.STRICT);

  private static final int LONGEST_TIME = 100;

  private final int millisExponent;
  private final ZoneId zone;

  Times(Mapping mapping) {
    millisExponent = mapping.millisExponent();
    zone = mapping.zone();
  }

  /** The epoch millisecond, if the value is a time. */
  OptionalLong millis(Object value) {
    try {
      if (value instanceof Long whole && millisExponent == 0) {
        return OptionalLong.of(whole);
      }
      if (value instanceof Instant instant) {
        return OptionalLong.of(instant.toEpochMilli());
      }
      if (value instanceof LocalDateTime local) {
        return millis(local.atZone(zone).toInstant());
      }
      if (value instanceof String text && text.length() <= LONGEST_TIME && text.contains(":")) {
        return millis(parse(text.strip()));
      }
      BigDecimal number = Values.number(value);
      return number == null
          ? OptionalLong.empty()
          : OptionalLong.of(
              number
                  .scaleByPowerOfTen(millisExponent)
                  .setScale(0, RoundingMode.FLOOR)
                  .longValueExact());
    } catch (DateTimeException | ArithmeticException e) {
      return OptionalLong.empty();
    }
  }

  private Object parse(String text) {
    int slash = text.indexOf('/');
    TemporalAccessor time =
        (slash > 0 && slash < text.indexOf(':') ? WEB_LOG : ISO).parse(text.replace(',', '.'));
    return time.isSupported(ChronoField.INSTANT_SECONDS)
        ? Instant.from(time)
        : LocalDateTime.from(time);
  }
}
