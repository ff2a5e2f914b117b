package io.budgetcast.cli.operate;

import io.budgetcast.cli.sheet.Amounts;
import io.budgetcast.cli.sheet.Change;
import io.budgetcast.cli.sheet.Column;
import io.budgetcast.cli.sheet.Moments;
import io.budgetcast.cli.table.Unreadable;
import io.budgetcast.server.budget.Field;
import io.budgetcast.v1.Budget;
import io.budgetcast.v1.BudgetUpdate;
import java.util.Map;
import java.util.Set;
import java.util.TreeMap;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Model.OptionSpec;
import picocli.CommandLine.Option;
import picocli.CommandLine.Spec;

/** The flags that change a budget, alike for an ad and a group. */
final class BudgetOptions {
  private final Map<Column, OptionSpec> flags = new TreeMap<>();

  @Option(
      names = "--dates",
      paramLabel = "dmy|mdy|ymd",
      description = "The order in a date like 03/04/2027.")
  private Moments.@Nullable DateOrder dates;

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

  /** Each command names its own flag for the group, and a pause has commands of its own. */
  @Spec
  void addFlags(CommandSpec spec) {
    for (Field field : Field.ALL) {
      if (field != Field.GROUP && field != Field.PAUSED) {
        String name = flag(Column.of(field));
        OptionSpec option =
            OptionSpec.builder(
                    field == Field.TIME_ZONE ? new String[] {name, "--zone"} : new String[] {name})
                .type(String.class)
                .paramLabel(label(field.kind))
                .description(field.help)
                .build();
        flags.put(Column.of(field), option);
        spec.addOption(option);
      }
    }
  }

  private static String label(Field.Kind kind) {
    return switch (kind) {
      case TIME -> "DATE";
      case PACING -> "asap|even|steady";
      case SCHEDULE -> "HOURS";
      default -> kind.name();
    };
  }

  boolean replaces() {
    return replace;
  }

  /** Only what the flags give. {@code groupFlag} is the one that names the group above. */
  Change change(long adId, String groupFlag, @Nullable String group) {
    Map<Column, @Nullable String> values = new TreeMap<>();
    flags.forEach((column, option) -> values.put(column, option.getValue()));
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
