package io.budgetcast.cli.sheet;

import io.budgetcast.cli.table.Unreadable;
import io.budgetcast.server.budget.Credits;
import io.budgetcast.server.budget.Curve;
import io.budgetcast.server.budget.Field;
import io.budgetcast.server.budget.Fields;
import io.budgetcast.server.budget.GroupIds;
import io.budgetcast.server.budget.InvalidRowException;
import io.budgetcast.server.budget.Pacing;
import io.budgetcast.server.budget.Schedule;
import io.budgetcast.server.wire.BudgetMessages;
import io.budgetcast.v1.Budget;
import io.budgetcast.v1.BudgetUpdate;
import java.time.LocalTime;
import java.time.ZoneId;
import java.util.Collections;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.Locale;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.function.Supplier;
import java.util.function.ToLongFunction;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/**
 * What a row or a command gives for one ad or group. Whatever it does not give stays as it is
 * stored.
 */
public final class Change {
  private static final Map<String, String> ZONES =
      ZoneId.getAvailableZoneIds().stream()
          .collect(Collectors.toMap(zone -> zone.toLowerCase(Locale.ROOT), zone -> zone));

  /** A problem with one column, that shows only beside the stored budget. */
  public static final class Conflict extends RuntimeException {
    public final Column column;

    Conflict(Column column, String problem) {
      super(problem, null, false, false);
      this.column = column;
    }
  }

  private final long adId;
  private final Set<Column> given = new LinkedHashSet<>();
  private Fields values = Fields.NONE;

  /** These need the budget's zone, which may be the stored one. */
  private final Map<Column, Moment> times = new LinkedHashMap<>(0);

  public Change(long adId) {
    this.adId = adId;
  }

  public long adId() {
    return adId;
  }

  public boolean gives(Column column) {
    return given.contains(column);
  }

  /** Whether it leaves none of the basic values to the stored budget. */
  public boolean whole() {
    return given.containsAll(Column.BASIC);
  }

  /** Has it clear the basic values that it does not give. */
  public void makeWhole() {
    given.addAll(Column.BASIC);
  }

  public Set<Column> given() {
    return Collections.unmodifiableSet(given);
  }

  /** Whether it says what limits an ad, as it must for one without a budget. */
  public boolean limits() {
    return !Collections.disjoint(given, Column.CAPS) || values.get(Field.GROUP) != null;
  }

  boolean setsCap(Column cap) {
    return values.get(cap.field()) != null;
  }

  boolean setsAnyCap() {
    return values.capped();
  }

  /** Programs add this time to a mere date, whose last day is then left out. */
  boolean endsAtLocalMidnight() {
    Moment end = times.get(Column.END);
    return end != null && LocalTime.MIDNIGHT.equals(end.time()) && end.offset() == null;
  }

  boolean pauses() {
    return Objects.equals(values.get(Field.PAUSED), true);
  }

  void pause() {
    given.add(Column.PAUSED);
    values = values.with(Field.PAUSED, true);
  }

  /** Writes these columns of a budget that {@link #applyTo} gave. */
  public static BudgetUpdate.Builder update(Budget after, Set<Column> columns) {
    return BudgetUpdate.newBuilder()
        .setBudget(after)
        .addAllFields(columns.stream().map(column -> BudgetMessages.name(column.field())).toList());
  }

  /**
   * Empty text clears the column, but it resumes no ad: an older export must not undo a pause.
   * Throws {@link Unreadable}.
   */
  public void set(
      Column column,
      String text,
      ToLongFunction<String> amounts,
      Moments.@Nullable DateOrder order) {
    if (column != Column.PAUSED || !text.isEmpty()) {
      given.add(column);
    }
    if (text.isEmpty()) {
      return;
    }
    Field field = column.field();
    switch (field.kind) {
      case AMOUNT -> values = values.with(field, amounts.applyAsLong(text));
      case TIME -> times.put(column, Moments.read(text, order));
      case FLAG -> values = values.with(field, yes(text));
      case ZONE -> values = values.with(field, zone(text));
      case PACING -> values = values.with(field, pacing(text));
      case SCHEDULE -> values = values.with(field, checked(() -> Schedule.parse(text).text()));
      case GROUP -> values = values.with(field, checked(() -> GroupIds.checked(text)));
      case CURVE -> values = values.with(field, checked(() -> Curve.checkedName(text)));
    }
  }

  private static String checked(Supplier<String> value) {
    try {
      return value.get();
    } catch (InvalidRowException e) {
      throw new Unreadable(e.reason());
    }
  }

  private static boolean yes(String text) {

    return switch (text.toLowerCase(Locale.ROOT)) {
      case "yes", "y", "true", "1", "paused" -> true;
      case "no", "n", "false", "0" -> false;
      default -> throw new Unreadable(text, "is neither yes nor no");
    };
  }

  private static String zone(String text) {
    String zone = ZONES.get(text.replace(' ', '_').toLowerCase(Locale.ROOT));
    if (zone == null) {
      throw new Unreadable(text, "is not an IANA time zone, such as Europe/Berlin or UTC");
    }
    return zone;
  }

  private static String pacing(String text) {
    try {
      return Pacing.parse(text).storedName();
    } catch (InvalidRowException e) {
      throw new Unreadable(text, "is not asap, even or steady");
    }
  }

  /** The budget after the change, which is valid. Throws {@link Conflict}. */
  public Budget applyTo(@Nullable Budget stored) {
    Fields fields =
        (stored == null ? Fields.NONE : BudgetMessages.fields(stored))
            .with(given.stream().map(Column::field).collect(Collectors.toSet()), values);
    ZoneId zone = BudgetWriting.zoneOf(fields);
    for (Map.Entry<Column, Moment> time : times.entrySet()) {
      fields = fields.with(time.getKey().field(), millis(time.getValue(), zone, time.getKey()));
    }
    // A last day just before the first makes an empty flight, which the server would take.
    Moment end = times.get(Column.END);
    if (fields.number(Field.ENDS_AT).orElse(Long.MAX_VALUE)
            - (end != null && end.time() == null ? 1 : 0)
        < fields.number(Field.STARTS_AT).orElse(Long.MIN_VALUE)) {
      throw new Conflict(Column.END, "the end is before the start");
    }
    try {
      return BudgetMessages.message(fields.toBudget(adId, Credits.NONE));
    } catch (InvalidRowException e) {
      throw new Conflict(Column.PACING, e.reason());
    }
  }

  private static long millis(Moment moment, ZoneId zone, Column column) {
    try {
      return moment.millis(zone, column == Column.END);
    } catch (Unreadable e) {
      throw new Conflict(column, e.problem());
    }
  }
}
