package io.budgetcast.cli.operate;

import io.budgetcast.cli.sheet.Amounts;
import io.budgetcast.cli.sheet.Change;
import io.budgetcast.cli.sheet.Column;
import io.budgetcast.cli.sheet.Moments;
import io.budgetcast.cli.table.Unreadable;
import io.budgetcast.v1.Budget;
import io.budgetcast.v1.BudgetUpdate;
import java.util.EnumMap;
import java.util.Map;
import java.util.Set;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Option;

/** The flags that change a budget, alike for an ad and a group. */
final class BudgetOptions {
  @Option(names = "--total", paramLabel = "AMOUNT", description = "The total cap.")
  private @Nullable String total;

  @Option(names = "--daily", paramLabel = "AMOUNT", description = "The daily cap.")
  private @Nullable String daily;

  @Option(
      names = {"--time-zone", "--zone"},
      paramLabel = "ZONE",
      description = "The IANA zone of its days.")
  private @Nullable String zone;

  @Option(names = "--start", paramLabel = "DATE", description = "Its first day, or a time.")
  private @Nullable String start;

  @Option(names = "--end", paramLabel = "DATE", description = "Its last day, or a time.")
  private @Nullable String end;

  @Option(
      names = "--pacing",
      paramLabel = "asap|even|steady",
      description = "How fast it may spend.")
  private @Nullable String pacing;

  @Option(
      names = "--dates",
      paramLabel = "dmy|mdy|ymd",
      description = "The order in a date like 03/04/2027.")
  private Moments.@Nullable DateOrder dates;

  @Option(
      names = "--monthly",
      paramLabel = "AMOUNT",
      description = "The cap of each calendar month.")
  private @Nullable String monthly;

  @Option(
      names = "--schedule",
      paramLabel = "HOURS",
      description = "When it may be served, such as \"mon-fri 09:00-17:00\".")
  private @Nullable String schedule;

  @Option(
      names = "--replace",
      description =
          "Clear the total and daily cap, zone, flight and pacing, unless they are given.")
  private boolean replace;

  @Option(
      names = "--if-version",
      paramLabel = "VERSION",
      description = "Refuse unless the stored budget has this version, or with 0 there is none.")
  private @Nullable Long ifVersion;

  boolean replaces() {
    return replace;
  }

  /** Only what the flags give. {@code groupFlag} is the one that names the group above. */
  Change change(long adId, String groupFlag, @Nullable String group) {
    Map<Column, @Nullable String> values = new EnumMap<>(Column.class);
    values.put(Column.TOTAL, total);
    values.put(Column.DAILY, daily);
    values.put(Column.MONTHLY, monthly);
    values.put(Column.TIME_ZONE, zone);
    values.put(Column.START, start);
    values.put(Column.END, end);
    values.put(Column.PACING, pacing);
    values.put(Column.SCHEDULE, schedule);
    values.put(Column.GROUP, group);
    Change change = new Change(adId);
    values.forEach(
        (column, value) -> {
          if (value != null) {
            give(change, column, column == Column.GROUP ? groupFlag : flag(column), value);
          }
        });
    return change;
  }

  private void give(Change change, Column column, String flag, String value) {
    // An unset shell variable must not lift a cap.
    if (value.isBlank()) {
      throw wrong(flag, "the value is empty; write none to clear it");
    }
    try {
      change.set(
          column, value.equalsIgnoreCase("none") ? "" : value.strip(), Amounts::typed, dates);
    } catch (Unreadable e) {
      throw wrong(flag, e.problem());
    }
  }

  /** The stored budget gives dates their zone. */
  BudgetUpdate update(Change change, @Nullable Budget stored) {
    if (replace) {
      change.makeWhole();
    }
    try {
      BudgetUpdate.Builder update =
          Change.update(change.applyTo(stored), change.given()).setMustExist(stored != null);
      return (ifVersion == null ? update : update.setIfVersion(ifVersion)).build();
    } catch (Change.Conflict conflict) {
      throw wrong(flag(conflict.column), conflict.getMessage());
    }
  }

  static BudgetUpdate pause(long adId, boolean paused) {
    return Change.update(
            Budget.newBuilder().setAdId(adId).setPaused(paused).build(), Set.of(Column.PAUSED))
        .build();
  }

  private static String flag(Column column) {
    return "--" + column.heading().replace('_', '-');
  }

  private static CommandFailure wrong(String flag, @Nullable String problem) {
    return new CommandFailure(CommandFailure.USAGE, flag + ": " + problem);
  }
}
