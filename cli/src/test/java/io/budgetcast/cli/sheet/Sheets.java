package io.budgetcast.cli.sheet;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import io.budgetcast.v1.Budget;
import java.util.List;
import java.util.stream.Collectors;
import picocli.CommandLine;

/** Reads files with flags as a user gives them. */
final class Sheets {
  private Sheets() {}

  static ImportOptions flags(String... flags) {
    ImportOptions options = new ImportOptions();
    new CommandLine(options).setCaseInsensitiveEnumValuesAllowed(true).parseArgs(flags);
    return options;
  }

  static BudgetFile read(String text, String... flags) {
    return new BudgetFile(text.getBytes(UTF_8), flags(flags));
  }

  /** Each new budget, such as "42 daily=5.00 paused=yes". The file must have no problem. */
  static List<String> budgets(BudgetFile file) {
    assertThat(file.problems().first()).isEmpty();
    return file.rows().stream().map(row -> describe(row.change().applyTo(null))).toList();
  }

  static String describe(Budget budget) {
    return Column.ALL.stream()
        .filter(column -> column != Column.AD_ID && column != Column.PACING)
        .filter(column -> !BudgetWriting.text(budget, column).isEmpty())
        .map(column -> " " + column.heading() + "=" + BudgetWriting.text(budget, column))
        .collect(Collectors.joining("", "" + budget.getAdId(), ""));
  }
}
