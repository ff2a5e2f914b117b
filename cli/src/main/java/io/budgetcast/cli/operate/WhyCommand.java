package io.budgetcast.cli.operate;

import com.google.common.math.LongMath;
import io.budgetcast.server.wire.Money;
import io.budgetcast.server.wire.Wire;
import io.budgetcast.v1.AdExplanation;
import io.budgetcast.v1.BudgetReport;
import io.budgetcast.v1.ExplainAdRequest;
import io.budgetcast.v1.InsightServiceGrpc;
import java.math.RoundingMode;
import java.time.Instant;
import java.util.Locale;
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
  private static final long CENT = 10_000;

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
    FactTable facts = new FactTable();
    facts.add("Status", Output.word(report.getStatus()));
    facts.add("Reason", report.getReason());
    facts.add("Pass rate", report.hasPassRate() ? Wire.percent(report.getPassRate()) : "");
    facts.add("Plan", plan(report));
    facts.add("Fault", why.getProblem());
    facts.add("Limit", why.getLimit());
    if (report.hasBudget()) {
      facts.add(report.getBudget(), report.getVersion(), "Group");
    }
    if (report.hasBudget() || why.getProblem().isEmpty()) {
      facts.add("Spent", spent(report.getSpentTotalMicros(), report.getSpentTodayMicros()));
    }
    why.getSourcesList()
        .forEach(
            source ->
                facts.add(
                    "  " + source.getSource(),
                    spent(source.getTotalMicros(), source.getTodayMicros())));
    facts.add(
        "  less credits",
        report.getCreditedMicros() > 0 ? Money.grouped(report.getCreditedMicros()) : "");
    facts.add(
        "This month",
        report.hasSpentMonthMicros() ? Money.grouped(report.getSpentMonthMicros()) : "");
    facts.add("Dataset", why.hasDataset() ? TopCommand.describe(why.getDataset()) : "");
    facts.add("Replica", why.getReplica());
    facts.add("Subscribers", "" + why.getSubscribers());
    facts.add(
        "Last read",
        why.hasLastReadAgeMillis()
            ? String.format(Locale.ROOT, "%.1f s ago", why.getLastReadAgeMillis() / 1000.0)
            : why.getProblem().isEmpty() ? "just now, for this command" : "never");
    why.getFlipsList().stream()
        .limit(FLIPS)
        .forEach(
            flip ->
                facts.add(
                    "Flip",
                    Instant.ofEpochMilli(flip.getAtMillis())
                        + " to "
                        + Output.word(flip.getStatus())
                        + ": "
                        + flip.getReason()));
    facts.print(output);
  }

  /** Empty unless the ad is paced. */
  static String plan(BudgetReport report) {
    return report.hasPlannedMicros()
        ? "planned "
            + Money.grouped(
                LongMath.divide(report.getPlannedMicros(), CENT, RoundingMode.HALF_DOWN) * CENT)
            + ", spent "
            + Money.grouped(report.getSpentOfPlanMicros())
        : "";
  }

  private static String spent(long total, long today) {
    return Money.grouped(total) + ", today " + Money.grouped(today);
  }
}
