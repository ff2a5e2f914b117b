package io.budgetcast.cli.operate;

import com.google.common.collect.Iterables;
import io.budgetcast.cli.sheet.BudgetWriting;
import io.budgetcast.cli.sheet.Change;
import io.budgetcast.cli.sheet.Column;
import io.budgetcast.server.wire.Money;
import io.budgetcast.v1.Budget;
import io.budgetcast.v1.BudgetAdminServiceGrpc;
import io.budgetcast.v1.BudgetReport;
import io.budgetcast.v1.BudgetUpdate;
import io.budgetcast.v1.DeleteBudgetsRequest;
import io.budgetcast.v1.GetBudgetsResponse;
import io.budgetcast.v1.GetHistoryRequest;
import io.budgetcast.v1.ListBudgetsResponse;
import java.util.ArrayList;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.Callable;
import java.util.function.Function;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

@Command(
    name = "budget",
    description = "Set, show, pause, delete, import and export budgets.",
    subcommands = {
      BudgetCommand.Put.class,
      BudgetCommand.Get.class,
      BudgetCommand.Delete.class,
      BudgetCommand.Pause.class,
      BudgetCommand.Resume.class,
      BudgetCommand.History.class,
      ImportCommand.class,
      ExportCommand.class
    })
public final class BudgetCommand {
  private static void show(GetBudgetsResponse response, Output output) {
    List<Column> further =
        new ArrayList<>(
            BudgetWriting.furtherInUse(
                response.getReportsList().stream().map(BudgetReport::getBudget).toList()));
    boolean months = further.remove(Column.MONTHLY);
    List<String> headings =
        new ArrayList<>(
            List.of(
                "AD", "STATUS", "SPENT", "TOTAL", "TODAY", "DAILY", "ZONE", "START", "END",
                "PACING"));
    headings.addAll(months ? List.of("MONTH", "MONTHLY") : List.of());
    further.forEach(column -> headings.add(column.heading().toUpperCase(Locale.ROOT)));
    headings.add("REASON");
    List<List<String>> rows = new ArrayList<>(List.of(headings));
    for (BudgetReport report : response.getReportsList()) {
      Function<Column, String> text =
          column -> {
            String value = report.hasBudget() ? BudgetWriting.text(report.getBudget(), column) : "";
            return value.isEmpty() ? "-" : value;
          };
      List<String> row =
          new ArrayList<>(
              List.of(
                  "" + report.getAdId(),
                  Output.word(report.getStatus()),
                  Money.plain(report.getSpentTotalMicros()),
                  text.apply(Column.TOTAL),
                  Money.plain(report.getSpentTodayMicros())));
      Stream.of(Column.DAILY, Column.TIME_ZONE, Column.START, Column.END, Column.PACING)
          .map(text)
          .forEach(row::add);
      if (months) {
        row.add(report.hasSpentMonthMicros() ? Money.plain(report.getSpentMonthMicros()) : "-");
        row.add(text.apply(Column.MONTHLY));
      }
      further.stream().map(text).forEach(row::add);
      row.add(report.getReason());
      rows.add(row);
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
        "  budgetcast budget set 42 --end 2027-03-31 --daily none",
        "  budgetcast budget set 42 --group spring --schedule \"mon-fri 09:00-17:00\" --pacing steady"
      })
  static final class Put implements Runnable {
    @Mixin private ServerOptions server = new ServerOptions();
    @Mixin private Output output = new Output();

    @Parameters(paramLabel = "AD", description = "The ad's id.")
    private long adId;

    @Mixin private BudgetOptions options = new BudgetOptions();

    @Option(
        names = "--group",
        paramLabel = "GROUP",
        description = "The group that it is in.  Earlier spend stays with its old group.")
    private @Nullable String group;

    @Override
    public void run() {
      Change change = options.change(adId, "--group", group);
      if (change.given().isEmpty()) {
        throw new CommandFailure(
            CommandFailure.USAGE, "give something to set, such as --total 1000");
      }
      try (Remote remote = server.connect()) {
        Budget before = stored(remote, change);
        BudgetUpdate update = options.update(change, before);
        remote.update(List.of(update), false);
        if (before != null && before.hasGroupId() && ImportStep.unlimited(update.getBudget())) {
          output.note("Ad " + adId + " now has neither a cap nor a group, so nothing limits it.");
        }
        try {
          GetBudgetsResponse after = remote.reports(List.of(adId));
          show(after, output);
          noteMove(before, update.getBudget(), after.getReports(0).getSpentTotalMicros());
        } catch (CommandFailure e) {
          output.note(
              "budgetcast: the budget was written, but its spend cannot be read: "
                  + e.getMessage());
        }
      }
    }

    private void noteMove(@Nullable Budget before, Budget after, long spent) {
      String from = before == null ? "" : before.getGroupId();
      if (!from.equals(after.getGroupId()) && spent > 0) {
        output.note(GroupCommand.moved("Ad " + adId, spent, from, after.getGroupId()));
      }
    }

    private @Nullable Budget stored(Remote remote, Change change) {
      ListBudgetsResponse stored = remote.stored(List.of(adId));
      // The server judges these alone: they mend a broken row, or take a deleted budget out of its
      // group.
      if (Column.FURTHER.containsAll(change.given()) && !options.replaces()) {
        return Iterables.getFirst(stored.getBudgetsList(), null);
      }
      if (stored.getInvalidCount() > 0 && !options.replaces()) {
        throw new CommandFailure(
            CommandFailure.NOT_FOUND,
            "ad "
                + adId
                + " has an "
                + stored.getInvalid(0).getReason()
                + "; give all of it again, with --replace");
      }
      if ((stored.getBudgetsCount() == 0 || options.replaces()) && !change.limits()) {
        throw new CommandFailure(
            CommandFailure.NOT_FOUND,
            "ad "
                + adId
                + " would get a new budget without a cap; give --total or --daily, which may be none");
      }
      return Iterables.getFirst(stored.getBudgetsList(), null);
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
      description =
          "Remove budgets, which stops their ads. Spend, credits, group and pause are kept.",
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

  /** Sets the pause of several ads, or of none if one of them has no budget. */
  private abstract static class Pausing implements Runnable {
    @Mixin private ServerOptions server = new ServerOptions();
    @Mixin private Output output = new Output();

    @Parameters(paramLabel = "AD", arity = "1..*", description = "The ads' ids.")
    private List<Long> adIds = new ArrayList<>();

    abstract boolean paused();

    @Override
    public void run() {
      List<BudgetUpdate> updates =
          adIds.stream().distinct().map(adId -> BudgetOptions.pause(adId, paused())).toList();
      try (Remote remote = server.connect()) {
        remote.update(updates, false);
      }
      String done = paused() ? "paused" : "resumed";
      output.result(Map.of(done, updates.size()), "Ads " + done + ": " + updates.size());
    }
  }

  @Command(
      name = "pause",
      description = "Stop ads until they are resumed, whatever is written to their budgets.",
      footer = {"", "Example:", "  budgetcast budget pause 42 43"})
  static final class Pause extends Pausing {
    @Override
    boolean paused() {
      return true;
    }
  }

  @Command(
      name = "resume",
      description = "End the pause of ads.",
      footer = {"", "Example:", "  budgetcast budget resume 42 43"})
  static final class Resume extends Pausing {
    @Override
    boolean paused() {
      return false;
    }
  }

  @Command(
      name = "history",
      description =
          "Show who has changed, paused or credited ads. With --json, each ad has one line.",
      footer = {"", "Example:", "  budgetcast budget history 42"})
  static final class History implements Runnable {
    @Mixin private ServerOptions server = new ServerOptions();
    @Mixin private Output output = new Output();
    @Mixin private HistoryTable table = new HistoryTable();

    @Parameters(paramLabel = "AD", arity = "1..*", description = "The ads' ids.")
    private List<Long> adIds = new ArrayList<>();

    @Override
    public void run() {
      try (Remote remote = server.connect()) {
        for (long adId : adIds) {
          table.show("Ad " + adId, GetHistoryRequest.newBuilder().setAdId(adId), remote, output);
        }
      }
    }
  }
}
