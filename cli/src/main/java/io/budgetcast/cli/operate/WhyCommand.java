package io.budgetcast.cli.operate;

import io.budgetcast.cli.sheet.BudgetWriting;
import io.budgetcast.cli.sheet.Column;
import io.budgetcast.server.wire.Money;
import io.budgetcast.v1.AdExplanation;
import io.budgetcast.v1.BudgetReport;
import io.budgetcast.v1.ExplainAdRequest;
import io.budgetcast.v1.InsightServiceGrpc;
import java.time.Instant;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.function.BiConsumer;
import java.util.function.Function;
import java.util.regex.Pattern;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Parameters;

@Command(
    name = "why",
    description = "Explain why an ad is served or not.",
    footer = {"", "Example:", "  budgetcast why 42"})
public final class WhyCommand implements Runnable {
  private static final int FLIPS = 5;

  @Mixin private ServerOptions server = new ServerOptions();
  @Mixin private Output output = new Output();

  @Parameters(paramLabel = "AD", description = "The ad's id.")
  private long adId;

  @Override
  public void run() {
    try (Remote remote = server.connect()) {
      AdExplanation why =
          remote.call(
              InsightServiceGrpc.getExplainAdMethod(),
              ExplainAdRequest.newBuilder().setAdId(adId).build());
      output.result(why, () -> show(why));
    }
  }

  private void show(AdExplanation why) {
    BudgetReport report = why.getReport();
    Pattern.compile("(?<=\\.) (?=[A-Z])").splitAsStream(why.getExplanation()).forEach(output::line);
    output.line("");
    List<List<String>> rows = new ArrayList<>();
    BiConsumer<String, String> row =
        (name, value) -> {
          if (!value.isEmpty()) {
            rows.add(List.of(name, value));
          }
        };
    row.accept("Status", Output.word(report.getStatus()));
    row.accept("Reason", report.getReason());
    row.accept("Fault", why.getProblem());
    row.accept("Limit", why.getLimit());
    if (report.hasBudget()) {
      Function<Column, String> text = column -> BudgetWriting.text(report.getBudget(), column);
      row.accept(
          "Total cap",
          report.getBudget().hasTotalMicros()
              ? Money.grouped(report.getBudget().getTotalMicros())
              : "none");
      row.accept(
          "Daily cap",
          report.getBudget().hasDailyMicros()
              ? Money.grouped(report.getBudget().getDailyMicros())
              : "none");
      row.accept(
          "Time zone",
          report.getBudget().getTimeZone().isEmpty() ? "UTC" : text.apply(Column.TIME_ZONE));
      row.accept("Start", text.apply(Column.START));
      row.accept("End", text.apply(Column.END));
      row.accept("Pacing", text.apply(Column.PACING));
    }
    if (report.hasBudget() || why.getProblem().isEmpty()) {
      row.accept("Spent", spent(report.getSpentTotalMicros(), report.getSpentTodayMicros()));
    }
    why.getSourcesList()
        .forEach(
            source ->
                row.accept(
                    "  " + source.getSource(),
                    spent(source.getTotalMicros(), source.getTodayMicros())));
    row.accept("Dataset", why.hasDataset() ? TopCommand.describe(why.getDataset()) : "");
    row.accept("Replica", why.getReplica());
    row.accept("Subscribers", "" + why.getSubscribers());
    row.accept(
        "Last read",
        why.hasLastReadAgeMillis()
            ? String.format(Locale.ROOT, "%.1f s ago", why.getLastReadAgeMillis() / 1000.0)
            : why.getProblem().isEmpty() ? "just now, for this command" : "never");
    why.getFlipsList().stream()
        .limit(FLIPS)
        .forEach(
            flip ->
                row.accept(
                    "Flip",
                    Instant.ofEpochMilli(flip.getAtMillis())
                        + " to "
                        + Output.word(flip.getStatus())
                        + ": "
                        + flip.getReason()));
    output.table(rows);
  }

  private static String spent(long total, long today) {
    return Money.grouped(total) + ", today " + Money.grouped(today);
  }
}
