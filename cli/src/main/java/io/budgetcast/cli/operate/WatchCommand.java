package io.budgetcast.cli.operate;

import com.google.common.primitives.Longs;
import io.budgetcast.client.AccessRefusedException;
import io.budgetcast.client.AdStatus;
import io.budgetcast.client.BudgetClient;
import io.budgetcast.server.wire.Wire;
import io.budgetcast.v1.BudgetReport;
import io.budgetcast.v1.ExplainAdRequest;
import io.budgetcast.v1.InsightServiceGrpc;
import java.time.Duration;
import java.time.Instant;
import java.time.temporal.ChronoUnit;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Objects;
import java.util.concurrent.Callable;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.TimeUnit;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

@Command(
    name = "watch",
    description =
        "Print ads' statuses and pass rates as an engine gets them, until it is interrupted.",
    footer = {"", "Example:", "  budgetcast watch 42 43"})
public final class WatchCommand implements Callable<Integer> {
  private static final Duration PATIENCE = Duration.ofSeconds(30);
  private static final int SECONDS_BETWEEN_RATES = 1;

  @Mixin private ServerOptions server = new ServerOptions();
  @Mixin private Output output = new Output();

  @Parameters(paramLabel = "AD", arity = "1..*", description = "The ads' ids.")
  private List<Long> adIds = new ArrayList<>();

  @Option(names = "--once", description = "Print the present statuses, and end.")
  private boolean once;

  @Option(
      names = "--plan",
      description = "Also print each paced ad's plan and spend. It needs the role admin.")
  private boolean plan;

  private final CountDownLatch outputClosed = new CountDownLatch(1);
  private final Map<Long, Double> printedRates = new HashMap<>();
  private volatile @Nullable BudgetClient watched;

  @Override
  public Integer call() throws InterruptedException {
    BudgetClient.Builder builder = BudgetClient.builder(server.servers()).name("budgetcast watch");
    try (BudgetClient client =
        (once
                ? builder
                : builder.listener(
                    (adId, status) -> print(adId, status, BudgetReport.getDefaultInstance())))
            .build()) {
      watched = client;
      client.subscribe(Longs.toArray(adIds));
      awaitSnapshot(client);
      try (Remote remote = plan ? server.connect() : null) {
        if (once) {
          adIds.forEach(adId -> print(adId, client.status(adId), report(remote, adId)));
        }
        while (!once && !outputClosed.await(SECONDS_BETWEEN_RATES, TimeUnit.SECONDS)) {
          adIds.forEach(adId -> printIfMoved(client, adId, report(remote, adId)));
        }
      }
      return 0;
    } catch (AccessRefusedException e) {
      throw CommandFailure.denied(e.getMessage());
    }
  }

  private void awaitSnapshot(BudgetClient client) throws InterruptedException {
    long deadline = System.nanoTime() + PATIENCE.toNanos();
    long unknown = Long.MAX_VALUE;
    while (!client.awaitSnapshot(Duration.ofMillis(200))) {
      // A large snapshot may be slow, which is no failure while it keeps coming.
      long left =
          adIds.size()
              - Stream.of(AdStatus.AVAILABLE, AdStatus.EXHAUSTED, AdStatus.ERROR)
                  .mapToLong(client.stats()::ads)
                  .sum();
      if (left < unknown) {
        unknown = left;
        deadline = System.nanoTime() + PATIENCE.toNanos();
      }
      if (client.stats().failedAttempts() > 2 || System.nanoTime() - deadline > 0) {
        throw new CommandFailure(
            CommandFailure.FAILED,
            "got no statuses from " + server.address() + ": " + client.stats().lastFailure());
      }
    }
  }

  private static BudgetReport report(@Nullable Remote remote, long adId) {
    return remote == null
        ? BudgetReport.getDefaultInstance()
        : remote
            .call(
                InsightServiceGrpc.getExplainAdMethod(),
                ExplainAdRequest.newBuilder().setAdId(adId).build())
            .getReport();
  }

  private synchronized void printIfMoved(BudgetClient client, long adId, BudgetReport report) {
    double rate = client.passRate(adId);
    double printed = printedRates.getOrDefault(adId, 0.0);
    // The listener prints changes of status.
    if (rate > 0 && printed > 0 && (rate != printed || report.hasPlannedMicros())) {
      print(adId, AdStatus.AVAILABLE, report);
    }
  }

  private synchronized void print(long adId, AdStatus status, BudgetReport report) {
    String time = Instant.now().truncatedTo(ChronoUnit.MILLIS).toString();
    String word = status.name().toLowerCase(Locale.ROOT);
    double rate = status == AdStatus.AVAILABLE ? Objects.requireNonNull(watched).passRate(adId) : 0;
    printedRates.put(adId, rate);
    Map<String, Object> fields =
        new HashMap<>(Map.of("time", time, "adId", "" + adId, "status", word));
    List<String> cells = new ArrayList<>(List.of(time, "" + adId, word));
    if (rate > 0 && rate < 1) {
      fields.put("passRate", rate);
      cells.add("pass rate " + Wire.percent(rate));
    }
    if (report.hasPlannedMicros()) {
      fields.put("plannedMicros", "" + report.getPlannedMicros());
      fields.put("spentOfPlanMicros", "" + report.getSpentOfPlanMicros());
      cells.add(WhyCommand.plan(report));
    }
    if (output.json) {
      output.result(fields, "");
    } else {
      output.table(List.of(cells));
    }
    if (output.out().checkError()) {
      outputClosed.countDown();
    }
  }
}
