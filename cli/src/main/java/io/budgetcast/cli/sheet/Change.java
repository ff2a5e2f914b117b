package io.budgetcast.cli.sheet;

import io.budgetcast.cli.table.Unreadable;
import io.budgetcast.server.budget.GroupIds;
import io.budgetcast.server.budget.InvalidRowException;
import io.budgetcast.server.budget.Schedule;
import io.budgetcast.server.wire.Wire;
import io.budgetcast.v1.Budget;
import io.budgetcast.v1.BudgetUpdate;
import io.budgetcast.v1.Pacing;
import java.time.LocalTime;
import java.time.ZoneId;
import java.util.Collections;
import java.util.EnumSet;
import java.util.Locale;
import java.util.Map;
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

  private final Set<Column> given = EnumSet.noneOf(Column.class);
  private final Budget.Builder values;
  private @Nullable Moment start;
  private @Nullable Moment end;

  public Change(long adId) {
    values = Budget.newBuilder().setAdId(adId);
  }

  public long adId() {
    return values.getAdId();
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
    return gives(Column.TOTAL)
        || gives(Column.DAILY)
        || gives(Column.MONTHLY)
        || values.hasGroupId();
  }

  boolean setsCap(Column cap) {
    return switch (cap) {
      case TOTAL -> values.hasTotalMicros();
      case DAILY -> values.hasDailyMicros();
      case MONTHLY -> values.hasMonthlyMicros();
      default -> false;
    };
  }

  boolean setsAnyCap() {
    return given.stream().anyMatch(this::setsCap);
  }

  /** Programs add this time to a mere date, whose last day is then left out. */
  boolean endsAtLocalMidnight() {
    return end != null && LocalTime.MIDNIGHT.equals(end.time()) && end.offset() == null;
  }

  boolean pauses() {
    return values.getPaused();
  }

  void pause() {
    given.add(Column.PAUSED);
    values.setPaused(true);
  }

  /** Writes these columns of a budget that {@link #applyTo} gave. */
  public static BudgetUpdate.Builder update(Budget after, Set<Column> columns) {
    return BudgetUpdate.newBuilder()
        .setBudget(after)
        .addAllFields(columns.stream().map(column -> column.field).toList());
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
    switch (column) {
      case TOTAL -> values.setTotalMicros(amounts.applyAsLong(text));
      case DAILY -> values.setDailyMicros(amounts.applyAsLong(text));
      case TIME_ZONE -> values.setTimeZone(zone(text));
      case START -> start = Moments.read(text, order);
      case END -> end = Moments.read(text, order);
      case PACING -> values.setPacing(pacing(text));
      case MONTHLY -> values.setMonthlyMicros(amounts.applyAsLong(text));
      case SCHEDULE -> values.setSchedule(checked(() -> Schedule.parse(text).text()));
      case GROUP -> values.setGroupId(checked(() -> GroupIds.checked(text)));
      case PAUSED -> values.setPaused(paused(text));
      case AD_ID -> throw new IllegalArgumentException("the id is fixed");
    }
  }

  private static String checked(Supplier<String> value) {
    try {
      return value.get();
    } catch (InvalidRowException e) {
      throw new Unreadable(e.reason());
    }
  }

  private static boolean paused(String text) {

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

  private static Pacing pacing(String text) {
    return switch (text.toLowerCase(Locale.ROOT)) {
      case "asap" -> Pacing.PACING_ASAP;
      case "even" -> Pacing.PACING_EVEN;
      case "steady" -> Pacing.PACING_STEADY;
      default -> throw new Unreadable(text, "is not asap, even or steady");
    };
  }

  /** The budget after the change, which is valid. Throws {@link Conflict}. */
  public Budget applyTo(@Nullable Budget stored) {
    Budget.Builder budget = stored == null ? Budget.newBuilder() : stored.toBuilder();
    for (Column column : given) {
      switch (column) {
        case TOTAL -> budget.clearTotalMicros();
        case DAILY -> budget.clearDailyMicros();
        case TIME_ZONE -> budget.clearTimeZone();
        case START -> budget.clearStartsAtMillis();
        case END -> budget.clearEndsAtMillis();
        case PACING -> budget.clearPacing();
        case MONTHLY -> budget.clearMonthlyMicros();
        case SCHEDULE -> budget.clearSchedule();
        case GROUP -> budget.clearGroupId();
        case PAUSED -> budget.clearPaused();
        case AD_ID -> {}
      }
    }
    budget.mergeFrom(values.build());
    ZoneId zone = BudgetWriting.zoneOf(budget.build());
    if (start != null) {
      budget.setStartsAtMillis(millis(start, zone, Column.START));
    }
    if (end != null) {
      budget.setEndsAtMillis(millis(end, zone, Column.END));
    }
    // A last day just before the first makes an empty flight, which the server would take.
    if (budget.hasStartsAtMillis()
        && budget.hasEndsAtMillis()
        && budget.getEndsAtMillis()
            < budget.getStartsAtMillis() + (end != null && end.time() == null ? 1 : 0)) {
      throw new Conflict(Column.END, "the end is before the start");
    }
    try {
      return Wire.message(Wire.budget(budget.build()));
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
