package io.budgetcast.cli.sheet;

import io.budgetcast.cli.table.Unreadable;
import java.time.Instant;
import java.time.LocalDate;
import java.time.LocalDateTime;
import java.time.LocalTime;
import java.time.ZoneId;
import java.time.ZoneOffset;
import java.time.ZonedDateTime;
import java.time.format.DateTimeFormatter;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * A start or end as it was written. Without an offset it is in the ad's zone.
 *
 * @param time null for a whole day
 */
public record Moment(LocalDate date, @Nullable LocalTime time, @Nullable ZoneOffset offset) {
  /** In epoch milliseconds. A whole day as an end is included. Throws {@link Unreadable}. */
  public long millis(ZoneId zone, boolean end) {
    if (time == null) {
      return date.plusDays(end ? 1 : 0).atStartOfDay(zone).toInstant().toEpochMilli();
    }
    LocalDateTime local = date.atTime(time);
    List<ZoneOffset> offsets =
        offset == null ? zone.getRules().getValidOffsets(local) : List.of(offset);
    if (offsets.size() != 1) {
      throw new Unreadable(
          local.toString(),
          (offsets.isEmpty() ? "is skipped" : "comes twice")
              + " in "
              + zone
              + ", as the clocks change; add an offset, as in "
              + local.atZone(zone).toOffsetDateTime());
    }
    try {
      return local.toInstant(offsets.get(0)).toEpochMilli();
    } catch (ArithmeticException e) {
      throw new Unreadable(local.toString(), "is too far off");
    }
  }

  /** What reads back as these milliseconds: a day alone, if that is enough. */
  static String write(long millis, ZoneId zone, boolean end) {
    ZonedDateTime moment = Instant.ofEpochMilli(millis).atZone(zone);
    LocalDate day = moment.toLocalDate().minusDays(end ? 1 : 0);
    boolean wholeDay =
        day.getYear() >= Moments.FIRST_YEAR
            && day.getYear() <= 9999
            && new Moment(day, null, null).millis(zone, end) == millis;
    return wholeDay ? day.toString() : exact(millis, zone);
  }

  static String exact(long millis, ZoneId zone) {
    return DateTimeFormatter.ISO_OFFSET_DATE_TIME.format(Instant.ofEpochMilli(millis).atZone(zone));
  }
}
