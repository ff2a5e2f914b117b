package io.budgetcast.cli.operate;

import com.google.common.collect.Iterables;
import com.google.common.collect.Lists;
import io.budgetcast.cli.sheet.BudgetFile;
import io.budgetcast.cli.sheet.Change;
import io.budgetcast.cli.sheet.ImportOptions;
import io.budgetcast.cli.sheet.Problems;
import io.budgetcast.cli.table.Unreadable;
import io.budgetcast.server.budget.GroupIds;
import io.budgetcast.v1.Budget;
import io.budgetcast.v1.BudgetReport;
import io.budgetcast.v1.GroupServiceGrpc;
import io.budgetcast.v1.ListBudgetsResponse;
import io.budgetcast.v1.ListGroupsRequest;
import io.budgetcast.v1.ListGroupsResponse;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeSet;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

@Command(
    name = "import",
    description = {
      "Read budgets from a CSV or .xlsx file with the columns ad_id, paused, status and those named like the flags of budget set, such as total or time_zone.",
      "A column that is left out keeps what is stored; an empty cell clears it, but resumes no ad. Nothing is written unless the whole file is right."
    },
    footer = {
      "",
      "Examples:",
      "  budgetcast budget import budgets.csv --dry-run",
      "  budgetcast budget import budgets.csv --decimal comma --dates dmy",
      "  budgetcast budget import report.xlsx --column ad_id=\"Campaign ID\" --column daily=Budget"
    })
final class ImportCommand implements Runnable {
  private static final int LARGEST_FILE = 128 << 20;
  private static final int GROUPS_PER_PAGE = 200;
  private static final Pattern REFUSED_UPDATE = Pattern.compile("updates\\[(\\d+)], (.*)");

  @Mixin private ImportOptions options = new ImportOptions();
  @Mixin private ServerOptions server = new ServerOptions();
  @Mixin private Output output = new Output();

  @Parameters(paramLabel = "FILE", description = "The file, or - for standard input.")
  private Path file = Path.of("");

  @Option(names = "--dry-run", description = "Show what would change, and write nothing.")
  private boolean dryRun;

  @Override
  public void run() {
    BudgetFile sheet = read();
    check(sheet.problems());
    sheet.notes().forEach(output::note);
    try (Remote remote = server.connect()) {
      List<ImportStep> steps = plan(sheet, remote);
      check(sheet.problems());
      // What is stored already is left out, so a second run takes up where the first stopped.
      List<ImportStep> changes = steps.stream().filter(ImportStep::changes).toList();
      checkGroups(changes, remote);
      ImportReport report = new ImportReport(output, steps);
      report.warn();
      if (!dryRun) {
        write(changes, remote);
      }
      report.print(dryRun);
    }
  }

  private BudgetFile read() {
    try (InputStream in = file.toString().equals("-") ? System.in : Files.newInputStream(file)) {
      byte[] bytes = in.readNBytes(LARGEST_FILE + 1);
      if (bytes.length > LARGEST_FILE) {
        throw new CommandFailure(CommandFailure.USAGE, file + " is larger than 128 MiB; split it");
      }
      return new BudgetFile(bytes, options);
    } catch (NoSuchFileException e) {
      throw new CommandFailure(CommandFailure.USAGE, file + " does not exist");
    } catch (IOException e) {
      throw new CommandFailure(CommandFailure.FAILED, file + " cannot be read: " + e);
    } catch (Unreadable e) {
      throw new CommandFailure(CommandFailure.USAGE, file + ": " + e.problem());
    }
  }

  private void check(Problems problems) {
    if (problems.count() > 0) {
      problems.first().forEach(output::note);
      throw new CommandFailure(
          CommandFailure.USAGE,
          file
              + " has "
              + problems.count()
              + (problems.count() == 1 ? " problem" : " problems")
              + (problems.count() > problems.first().size() ? ", of which the first are shown" : "")
              + "; nothing was written");
    }
  }

  private List<ImportStep> plan(BudgetFile sheet, Remote remote) {
    List<ImportStep> steps = new ArrayList<>();
    try (Progress progress = new Progress(output.err(), "Comparing", sheet.rows().size())) {
      for (List<BudgetFile.Row> rows : Iterables.partition(sheet.rows(), Remote.ADS_PER_CALL)) {
        steps.addAll(compare(rows, remote, sheet.problems()));
        progress.advance(rows.size());
      }
    }
    return steps;
  }

  private static List<ImportStep> compare(
      List<BudgetFile.Row> rows, Remote remote, Problems problems) {
    ListBudgetsResponse stored =
        remote.stored(rows.stream().map(row -> row.change().adId()).toList());
    Map<Long, Budget> budgets =
        stored.getBudgetsList().stream()
            .collect(Collectors.toMap(Budget::getAdId, budget -> budget));
    Map<Long, String> invalid =
        stored.getInvalidList().stream()
            .collect(Collectors.toMap(BudgetReport::getAdId, BudgetReport::getReason));
    List<ImportStep> steps = new ArrayList<>();
    for (BudgetFile.Row row : rows) {
      Change change = row.change();
      Budget before = budgets.get(change.adId());
      if (invalid.containsKey(change.adId()) && !change.whole()) {
        problems.add(
            row.number(),
            null,
            "the ad has an "
                + invalid.get(change.adId())
                + "; only a file with all seven columns from ad_id to pacing can replace it");
      } else if (before == null && !change.limits()) {
        problems.add(
            row.number(),
            null,
            "ad "
                + change.adId()
                + " would get a new budget without a cap; mend the id, or add a column total or daily, which may say none with --empty keeps");
      } else {
        try {
          steps.add(new ImportStep(row, before, change.applyTo(before)));
        } catch (Change.Conflict conflict) {
          problems.add(row.number(), conflict.column, String.valueOf(conflict.getMessage()));
        }
      }
    }
    return steps;
  }

  /** Only the server knows whether a group exists, and may take the ad. */
  private void checkGroups(List<ImportStep> steps, Remote remote) {
    List<ImportStep> members = steps.stream().filter(step -> step.after().hasGroupId()).toList();
    for (List<ImportStep> some : Iterables.partition(members, Remote.ADS_PER_CALL)) {
      try {
        remote.update(Lists.transform(some, ImportStep::update), true);
      } catch (CommandFailure e) {
        Set<String> missing =
            e.exitCode() == CommandFailure.USAGE ? missingGroups(members, remote) : Set.of();
        if (missing.size() > 1) {
          throw new CommandFailure(
              e.exitCode(), file + ": " + GroupIds.missing(missing) + "; nothing was written");
        }
        Matcher refused = REFUSED_UPDATE.matcher(String.valueOf(e.getMessage()));
        throw refused.matches()
            ? new CommandFailure(
                e.exitCode(),
                file
                    + ", row "
                    + some.get(Integer.parseInt(refused.group(1))).row().number()
                    + ", "
                    + refused.group(2))
            : e;
      }
    }
  }

  /** A call's refusal has room for only some of them, and knows only its own part of the file. */
  private static Set<String> missingGroups(List<ImportStep> members, Remote remote) {
    Set<String> missing = new TreeSet<>();
    members.forEach(step -> missing.add(step.after().getGroupId()));
    ListGroupsRequest.Builder request = ListGroupsRequest.newBuilder().setLimit(GROUPS_PER_PAGE);
    for (int matches = 1; missing.size() > 1 && request.getOffset() < matches; ) {
      ListGroupsResponse page =
          remote.call(GroupServiceGrpc.getListGroupsMethod(), request.build());
      page.getGroupsList().forEach(group -> missing.remove(group.getGroup().getId()));
      matches = page.getMatches();
      request.setOffset(request.getOffset() + GROUPS_PER_PAGE);
    }
    return missing;
  }

  private void write(List<ImportStep> steps, Remote remote) {
    Progress progress = new Progress(output.err(), "Writing", steps.size());
    try (progress) {
      for (List<ImportStep> some : Iterables.partition(steps, Remote.ADS_PER_CALL)) {
        remote.update(Lists.transform(some, ImportStep::update), false);
        progress.advance(some.size());
      }
    } catch (CommandFailure e) {
      throw new CommandFailure(
          e.exitCode() == CommandFailure.DENIED ? e.exitCode() : CommandFailure.FAILED,
          e.getMessage()
              + "; at least "
              + progress.done()
              + " of "
              + steps.size()
              + " budgets were written, and the same import writes the rest");
    }
  }
}
