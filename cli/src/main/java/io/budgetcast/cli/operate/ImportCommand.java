package io.budgetcast.cli.operate;

import com.google.common.collect.Iterables;
import com.google.common.collect.Lists;
import com.google.common.collect.Sets;
import io.budgetcast.cli.sheet.Amounts;
import io.budgetcast.cli.sheet.BudgetFile;
import io.budgetcast.cli.sheet.BudgetWriting;
import io.budgetcast.cli.sheet.Change;
import io.budgetcast.cli.sheet.Column;
import io.budgetcast.cli.sheet.Moments;
import io.budgetcast.cli.sheet.Problems;
import io.budgetcast.cli.table.Unreadable;
import io.budgetcast.v1.Budget;
import io.budgetcast.v1.BudgetReport;
import io.budgetcast.v1.BudgetUpdate;
import io.budgetcast.v1.ListBudgetsResponse;
import java.io.IOException;
import java.io.InputStream;
import java.nio.charset.Charset;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.TreeMap;
import java.util.function.UnaryOperator;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

@Command(
    name = "import",
    description = {
      "Read budgets from a CSV file with the columns ad_id,total,daily,time_zone,start,end,pacing,monthly,schedule,group,paused.",
      "A column that is left out keeps what is stored; an empty cell clears it, but resumes no ad. Nothing is written unless the whole file is right."
    },
    footer = {
      "",
      "Examples:",
      "  budgetcast budget import budgets.csv --dry-run",
      "  budgetcast budget import budgets.csv --decimal comma --dates dmy"
    })
final class ImportCommand implements Runnable {
  private static final int LARGEST_FILE = 128 << 20;
  private static final Pattern REFUSED_UPDATE = Pattern.compile("updates\\[(\\d+)], (.*)");

  private record Step(BudgetFile.Row row, @Nullable Budget before, Budget after) {
    /** Only what differs, so that what others set meanwhile in other columns stays. */
    BudgetUpdate update() {
      return Change.update(
              after, before == null ? row.change().given() : differences(this).keySet())
          .setMustExist(before != null)
          .build();
    }
  }

  @Mixin private ServerOptions server = new ServerOptions();
  @Mixin private Output output = new Output();

  @Parameters(paramLabel = "FILE", description = "The file, or - for standard input.")
  private Path file = Path.of("");

  @Option(names = "--dry-run", description = "Show what would change, and write nothing.")
  private boolean dryRun;

  @Option(
      names = "--decimal",
      paramLabel = "point|comma",
      description = "The decimal mark, for amounts like 1,234.")
  private Amounts.@Nullable DecimalMark decimal;

  @Option(
      names = "--dates",
      paramLabel = "dmy|mdy|ymd",
      description = "The order in dates like 03/04/2027.")
  private Moments.@Nullable DateOrder dates;

  @Option(
      names = "--encoding",
      paramLabel = "NAME",
      description = "The code page, such as windows-1251.")
  private @Nullable Charset encoding;

  @Option(names = "--exact-ids", description = "Accept long ids that look rounded.")
  private boolean exactIds;

  @Option(names = "--ignore-column", paramLabel = "HEADING", description = "Leave a column out.")
  private List<String> ignoredColumns = new ArrayList<>();

  @Override
  public void run() {
    BudgetFile sheet = read();
    check(sheet.problems());
    if (!sheet.ignored().isEmpty()) {
      output.note("Columns left out: " + String.join(", ", sheet.ignored()));
    }
    try (Remote remote = server.connect()) {
      List<Step> steps = plan(sheet, remote);
      check(sheet.problems());
      checkGroups(steps, remote);
      if (!dryRun) {
        write(steps, remote);
      }
      report(steps, sheet.rows().size());
    }
  }

  private BudgetFile read() {
    try (InputStream in = file.toString().equals("-") ? System.in : Files.newInputStream(file)) {
      byte[] bytes = in.readNBytes(LARGEST_FILE + 1);
      if (bytes.length > LARGEST_FILE) {
        throw new CommandFailure(CommandFailure.USAGE, file + " is larger than 128 MiB; split it");
      }
      return new BudgetFile(
          bytes, new BudgetFile.Options(encoding, decimal, dates, exactIds, ignoredColumns));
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

  /** Leaves out what is stored already, so a second run takes up where the first stopped. */
  private List<Step> plan(BudgetFile sheet, Remote remote) {
    List<Step> steps = new ArrayList<>();
    try (Progress progress = new Progress(output.err(), "Comparing", sheet.rows().size())) {
      for (List<BudgetFile.Row> rows : Iterables.partition(sheet.rows(), Remote.ADS_PER_CALL)) {
        steps.addAll(compare(rows, remote, sheet.problems()));
        progress.advance(rows.size());
      }
    }
    return steps;
  }

  private static List<Step> compare(List<BudgetFile.Row> rows, Remote remote, Problems problems) {
    ListBudgetsResponse stored =
        remote.stored(rows.stream().map(row -> row.change().adId()).toList());
    Map<Long, Budget> budgets =
        stored.getBudgetsList().stream()
            .collect(Collectors.toMap(Budget::getAdId, budget -> budget));
    Map<Long, String> invalid =
        stored.getInvalidList().stream()
            .collect(Collectors.toMap(BudgetReport::getAdId, BudgetReport::getReason));
    List<Step> steps = new ArrayList<>();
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
                + " would get a new budget without a cap; mend the id, or add a column total or daily");
      } else {
        try {
          Budget after = change.applyTo(before);
          if (!after.equals(before)) {
            steps.add(new Step(row, before, after));
          }
        } catch (Change.Conflict conflict) {
          problems.add(row.number(), conflict.column, String.valueOf(conflict.getMessage()));
        }
      }
    }
    return steps;
  }

  /** Only the server knows whether a group exists, and may take the ad. */
  private void checkGroups(List<Step> steps, Remote remote) {
    List<Step> members = steps.stream().filter(step -> step.after().hasGroupId()).toList();
    for (List<Step> some : Iterables.partition(members, Remote.ADS_PER_CALL)) {
      try {
        remote.update(Lists.transform(some, Step::update), true);
      } catch (CommandFailure e) {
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

  private void write(List<Step> steps, Remote remote) {
    Progress progress = new Progress(output.err(), "Writing", steps.size());
    try (progress) {
      for (List<Step> some : Iterables.partition(steps, Remote.ADS_PER_CALL)) {
        remote.update(Lists.transform(some, Step::update), false);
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

  private void report(List<Step> steps, int rows) {
    long created = steps.stream().filter(step -> step.before() == null).count();
    long capless =
        steps.stream()
            .filter(
                step ->
                    !step.after().hasTotalMicros()
                        && !step.after().hasDailyMicros()
                        && !step.after().hasMonthlyMicros()
                        && !step.after().hasGroupId())
            .count();
    Map<String, Object> fields =
        new HashMap<>(
            Map.of(
                "dryRun",
                dryRun,
                "created",
                created,
                "changed",
                steps.size() - created,
                "unchanged",
                rows - steps.size()));
    if (dryRun && output.json) {
      fields.put(
          "changes",
          steps.stream()
              .map(
                  step ->
                      new TreeMap<>(
                          Map.of(
                              "adId",
                              "" + step.after().getAdId(),
                              "new",
                              step.before() == null,
                              "columns",
                              byHeading(step))))
              .toList());
    } else if (dryRun) {
      steps.forEach(step -> output.line(describe(step)));
    }
    if (capless > 0) {
      output.note("Budgets among these without any cap: " + capless);
    }
    output.result(
        fields,
        String.format(
            Locale.ROOT,
            "%s%,d new, %,d changed, %,d unchanged",
            dryRun ? "Nothing was written: " : "",
            created,
            steps.size() - created,
            rows - steps.size()));
  }

  /** The text before and after, for each column that differs. */
  private static Map<Column, List<String>> differences(Step step) {
    Map<Column, List<String>> differences = new LinkedHashMap<>();
    for (Column column : Sets.union(Column.BASIC, Column.FURTHER)) {
      String before = step.before() == null ? "" : BudgetWriting.text(step.before(), column);
      String after = BudgetWriting.text(step.after(), column);
      // One date is another moment in another zone.
      boolean moved =
          step.before() != null
              && ((column == Column.START
                      && step.before().getStartsAtMillis() != step.after().getStartsAtMillis())
                  || (column == Column.END
                      && step.before().getEndsAtMillis() != step.after().getEndsAtMillis()));
      if (moved || !before.equals(after)) {
        differences.put(column, List.of(before, after));
      }
    }
    return differences;
  }

  private static Map<String, List<String>> byHeading(Step step) {
    Map<String, List<String>> texts = new LinkedHashMap<>();
    differences(step).forEach((column, both) -> texts.put(column.heading(), both));
    return texts;
  }

  private static String describe(Step step) {
    UnaryOperator<String> shown = text -> text.isEmpty() ? "none" : text;
    return byHeading(step).entrySet().stream()
        .map(
            column ->
                column.getKey()
                    + " "
                    + (step.before() == null ? "" : shown.apply(column.getValue().get(0)) + " -> ")
                    + shown.apply(column.getValue().get(1)))
        .collect(
            Collectors.joining(
                ", ",
                (step.before() == null ? "new " : "change ") + step.after().getAdId() + ": ",
                ""));
  }
}
