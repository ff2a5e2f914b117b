package io.budgetcast.server.budget;

import java.util.Comparator;
import java.util.List;
import java.util.Locale;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/**
 * The parts of a budget, each described once. Its field in the protocol, its column in Cassandra,
 * its flag, its heading in a sheet and its line in the history all follow from this.
 *
 * <p>Add a field at the end, since a budget's version depends on the order.
 */
public enum Field {
  TOTAL(Period.TOTAL, "The total cap."),
  DAILY(Period.DAY, "The daily cap."),
  MONTHLY(Period.MONTH, "The cap of each calendar month."),
  TIME_ZONE(Kind.ZONE, "time_zone", "The IANA zone of its days."),
  STARTS_AT(Kind.TIME, "start", "Its first day, or a time."),
  ENDS_AT(Kind.TIME, "end", "Its last day, or a time."),
  PACING(Kind.PACING, "pacing", "How fast it may spend."),
  SCHEDULE(Kind.SCHEDULE, "schedule", "When it may be served, such as \"mon-fri 09:00-17:00\"."),
  GROUP(Kind.GROUP, "group", "The group that it is in."),
  PAUSED(Kind.FLAG, "paused", "Whether it is paused."),
  CURVE(Kind.CURVE, "curve", "The traffic curve that its pacing follows.");

  /**
   * Amounts are longs in micros, times are longs in epoch milliseconds, and flags are booleans. The
   * others are text.
   */
  public enum Kind {
    AMOUNT,
    TIME,
    FLAG,
    ZONE,
    PACING,
    SCHEDULE,
    GROUP,
    CURVE
  }

  public static final List<Field> ALL = List.of(values());

  /** From the longest period to the shortest. */
  public static final List<Field> CAPS =
      ALL.stream()
          .filter(field -> field.period != null)
          .sorted(Comparator.comparing(Field::period))
          .toList();

  public final Kind kind;

  /** Its name in a sheet, and with hyphens as a flag. */
  public final String heading;

  public final String help;
  private final @Nullable Period period;

  Field(Period cap, String help) {
    kind = Kind.AMOUNT;
    heading = label();
    this.help = help;
    period = cap;
  }

  Field(Kind kind, String heading, String help) {
    this.kind = kind;
    this.heading = heading;
    this.help = help;
    period = null;
  }

  /** For one of the {@link #CAPS}. */
  public Period period() {
    return Objects.requireNonNull(period);
  }

  /** Its name in the history, which is part of the stored format. */
  public String label() {
    return name().toLowerCase(Locale.ROOT);
  }

  /** Its name in the table of budgets. */
  public String column() {
    return label() + (kind == Kind.AMOUNT ? "_micros" : kind == Kind.GROUP ? "_id" : "");
  }

  /** Its name in the protocol's message for a budget. */
  public String protoName() {
    return column() + (kind == Kind.TIME ? "_millis" : "");
  }
}
