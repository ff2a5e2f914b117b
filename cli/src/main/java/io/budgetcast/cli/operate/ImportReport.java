package io.budgetcast.cli.operate;

import io.budgetcast.cli.sheet.NamedItems;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.TreeMap;
import java.util.function.Predicate;
import java.util.function.UnaryOperator;
import java.util.stream.Collectors;

/** Tells what an import changes. */
final class ImportReport {
  private final Output output;
  private final List<ImportStep> changes;
  private final int rows;
  private final List<ImportStep> losingCaps;
  private final NamedItems stayPaused = new NamedItems();

  ImportReport(Output output, List<ImportStep> steps) {
    this.output = output;
    rows = steps.size();
    changes = steps.stream().filter(ImportStep::changes).toList();
    losingCaps = changes.stream().filter(step -> !step.lostCaps().isEmpty()).toList();
    steps.stream()
        .filter(step -> step.row().saysRunning() && step.after().getPaused())
        .forEach(step -> stayPaused.add(idOf(step)));
  }

  /** Comes before the writes, since a second run would not see what an interrupted one did. */
  void warn() {
    NamedItems losers = new NamedItems();
    losingCaps.forEach(
        step -> losers.add(idOf(step) + " (" + String.join(" and ", step.lostCaps()) + ")"));
    losers
        .after("Ads that lose a cap (an empty cell clears one, unless you give --empty keeps)")
        .ifPresent(output::note);
    name(ImportStep::pauses, "Ads that the file pauses");
    name(ImportStep::resumes, "Ads that the file resumes");
    stayPaused
        .after("Ads that stay paused whatever their state, until \"budget resume\"")
        .ifPresent(output::note);
    long capless = changes.stream().filter(ImportStep::leavesNoCap).count();
    if (capless > 0) {
      output.note("Budgets among these without any cap: " + capless);
    }
  }

  private void name(Predicate<ImportStep> which, String introduction) {
    NamedItems ads = new NamedItems();
    changes.stream().filter(which).forEach(step -> ads.add(idOf(step)));
    ads.after(introduction).ifPresent(output::note);
  }

  void print(boolean dryRun) {
    long created = changes.stream().filter(step -> step.before() == null).count();
    Map<String, Object> fields = new HashMap<>();
    fields.put("dryRun", dryRun);
    fields.put("created", created);
    fields.put("changed", changes.size() - created);
    fields.put("unchanged", rows - changes.size());
    fields.put("lostCaps", losingCaps.stream().map(ImportReport::idOf).toList());
    if (dryRun && output.json) {
      fields.put("changes", changes.stream().map(ImportReport::fieldsOf).toList());
    } else if (dryRun) {
      changes.forEach(step -> output.line(describe(step)));
    }
    output.result(
        fields,
        String.format(
            Locale.ROOT,
            "%s%,d new, %,d changed, %,d unchanged",
            dryRun ? "Nothing was written: " : "",
            created,
            changes.size() - created,
            rows - changes.size()));
  }

  private static String idOf(ImportStep step) {
    return Long.toString(step.after().getAdId());
  }

  private static Map<String, Object> fieldsOf(ImportStep step) {
    return new TreeMap<>(
        Map.of("adId", idOf(step), "new", step.before() == null, "columns", byHeading(step)));
  }

  private static Map<String, List<String>> byHeading(ImportStep step) {
    Map<String, List<String>> texts = new LinkedHashMap<>();
    step.differences().forEach((column, both) -> texts.put(column.heading(), both));
    return texts;
  }

  private static String describe(ImportStep step) {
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
                ", ", (step.before() == null ? "new " : "change ") + idOf(step) + ": ", ""));
  }
}
