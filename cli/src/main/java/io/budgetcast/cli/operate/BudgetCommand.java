package io.budgetcast.cli.operate;

import io.budgetcast.cli.sheet.Amounts;
import io.budgetcast.cli.sheet.BudgetWriting;
import io.budgetcast.cli.sheet.Change;
import io.budgetcast.cli.sheet.Column;
import io.budgetcast.cli.sheet.Moments;
import io.budgetcast.cli.sheet.Unreadable;
import io.budgetcast.server.wire.Money;
import io.budgetcast.v1.Budget;
import io.budgetcast.v1.BudgetAdminServiceGrpc;
import io.budgetcast.v1.BudgetReport;
import io.budgetcast.v1.DeleteBudgetsRequest;
import io.budgetcast.v1.GetBudgetsResponse;
import io.budgetcast.v1.ListBudgetsResponse;
import java.util.ArrayList;
import java.util.EnumMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.Callable;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

@Command(
    name = "budget",
    description = "Set, show, delete, import and export budgets.",
    subcommands = {
      BudgetCommand.Put.class,
      BudgetCommand.Get.class,
      BudgetCommand.Delete.class,
      ImportCommand.class,
      ExportCommand.class
    })
public final class BudgetCommand {
  private static void show(GetBudgetsResponse response, Output output) {
    List<List<String>> rows = new ArrayList<>();
    rows.add(
        List.of(
            "AD", "STATUS", "SPENT", "TOTAL", "TODAY", "DAILY", "ZONE", "START", "END", "PACING",
            "REASON"));
    for (BudgetReport report : response.getReportsList()) {
      Function<Column, String> text =
          column -> {
            String value = report.hasBudget() ? BudgetWriting.text(report.getBudget(), column) : "";
            return value.isEmpty() ? "-" : value;
          };
      rows.add(
          List.of(
              "" + report.getAdId(),
              Output.word(report.getStatus()),
              Money.plain(report.getSpentTotalMicros()),
              text.apply(Column.TOTAL),
              Money.plain(report.getSpentTodayMicros()),
              text.apply(Column.DAILY),
              text.apply(Column.TIME_ZONE),
              text.apply(Column.START),
              text.apply(Column.END),
              text.apply(Column.PACING),
              report.getReason()));
    }
    output.result(response, () -> output.table(rows));
  }

  @Command(
      name = "set",
      description =
          "Change what is given of an ad's budget, or create one. The value \"none\" clears.",
      footer = {
        "",
        "Examples:",
        "  budgetcast budget set 42 --total 1000 --daily 49.50 --time-zone Europe/Berlin",
        "  budgetcast budget set 42 --end 2027-03-31 --daily none"
      })
  static final class Put implements Runnable {
    @Mixin private ServerOptions server = new ServerOptions();
    @Mixin private Output output = new Output();

    @Parameters(paramLabel = "AD", description = "The ad's id.")
    private long adId;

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

    @Option(names = "--pacing", paramLabel = "asap|even", description = "How fast it may spend.")
    private @Nullable String pacing;

    @Option(
        names = "--dates",
        paramLabel = "dmy|mdy|ymd",
        description = "The order in a date like 03/04/2027.")
    private Moments.@Nullable DateOrder dates;

    @Option(names = "--replace", description = "Keep nothing of the stored budget.")
    private boolean replace;

    @Override
    public void run() {
      Change change = new Change(adId);
      Map<Column, @Nullable String> values = new EnumMap<>(Column.class);
      values.put(Column.TOTAL, total);
      values.put(Column.DAILY, daily);
      values.put(Column.TIME_ZONE, zone);
      values.put(Column.START, start);
      values.put(Column.END, end);
      values.put(Column.PACING, pacing);
      values.forEach(
          (column, value) -> {
            if (value != null) {
              give(change, column, value);
            }
          });
      if (values.keySet().stream().noneMatch(change::gives)) {
        throw new CommandFailure(
            CommandFailure.USAGE, "give something to set, such as --total 1000");
      }
      try (Remote remote = server.connect()) {
        remote.put(List.of(change.applyTo(stored(remote, change))));
        try {
          show(remote.reports(List.of(adId)), output);
        } catch (CommandFailure e) {
          output.note(
              "budgetcast: the budget was written, but its spend cannot be read: "
                  + e.getMessage());
        }
      } catch (Change.Conflict conflict) {
        throw wrong(conflict.column, conflict.getMessage());
      }
    }

    private void give(Change change, Column column, String value) {
      // An unset shell variable must not lift a cap.
      if (value.isBlank()) {
        throw wrong(column, "the value is empty; write none to clear it");
      }
      try {
        change.set(
            column, value.equalsIgnoreCase("none") ? "" : value.strip(), Amounts::typed, dates);
      } catch (Unreadable e) {
        throw wrong(column, e.problem());
      }
    }

    private @Nullable Budget stored(Remote remote, Change change) {
      ListBudgetsResponse stored =
          replace ? ListBudgetsResponse.getDefaultInstance() : remote.stored(List.of(adId));
      if (stored.getBudgetsCount() > 0) {
        return stored.getBudgets(0);
      }
      if (stored.getInvalidCount() > 0) {
        throw new CommandFailure(
            CommandFailure.NOT_FOUND,
            "ad "
                + adId
                + " has an "
                + stored.getInvalid(0).getReason()
                + "; give all of it again, with --replace");
      }
      if (!change.gives(Column.TOTAL) && !change.gives(Column.DAILY)) {
        throw new CommandFailure(
            CommandFailure.NOT_FOUND,
            "ad "
                + adId
                + " would get a new budget without a cap; give --total or --daily, which may be none");
      }
      return null;
    }

    private static CommandFailure wrong(Column column, @Nullable String problem) {
      return new CommandFailure(
          CommandFailure.USAGE, "--" + column.heading().replace('_', '-') + ": " + problem);
    }
  }

  @Command(
      name = "get",
      description = "Show budgets with their spend and status.",
      footer = {"", "Example:", "  budgetcast budget get 42 43 --json"})
  static final class Get implements Callable<Integer> {
    @Mixin private ServerOptions server = new ServerOptions();
    @Mixin private Output output = new Output();

    @Parameters(paramLabel = "AD", arity = "1..*", description = "The ads' ids.")
    private List<Long> adIds = new ArrayList<>();

    @Override
    public Integer call() {
      try (Remote remote = server.connect()) {
        GetBudgetsResponse response = remote.reports(adIds);
        show(response, output);
        return response.getReportsList().stream().allMatch(BudgetReport::hasBudget)
            ? 0
            : CommandFailure.NOT_FOUND;
      }
    }
  }

  @Command(
      name = "delete",
      description = "Remove budgets, which stops their ads. Spend is kept.",
      footer = {"", "Example:", "  budgetcast budget delete 42"})
  static final class Delete implements Callable<Integer> {
    @Mixin private ServerOptions server = new ServerOptions();
    @Mixin private Output output = new Output();

    @Parameters(paramLabel = "AD", arity = "1..*", description = "The ads' ids.")
    private List<Long> adIds = new ArrayList<>();

    @Override
    public Integer call() {
      try (Remote remote = server.connect()) {
        ListBudgetsResponse stored = remote.stored(adIds);
        Set<Long> missing = new LinkedHashSet<>(adIds);
        stored.getBudgetsList().forEach(budget -> missing.remove(budget.getAdId()));
        stored.getInvalidList().forEach(report -> missing.remove(report.getAdId()));
        remote.call(
            BudgetAdminServiceGrpc.getDeleteBudgetsMethod(),
            DeleteBudgetsRequest.newBuilder().addAllAdIds(adIds).build());
        long deleted = adIds.stream().distinct().count() - missing.size();
        output.result(Map.of("deleted", deleted), "Budgets deleted: " + deleted);
        missing.forEach(adId -> output.note("budgetcast: ad " + adId + " had no budget"));
        return missing.isEmpty() ? 0 : CommandFailure.NOT_FOUND;
      }
    }
  }
}
