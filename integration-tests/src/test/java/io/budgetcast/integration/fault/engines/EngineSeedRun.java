package io.budgetcast.integration.fault.engines;

import com.google.common.base.Throwables;
import io.budgetcast.integration.fault.KeyspaceHost;
import io.budgetcast.integration.fault.Product;
import io.budgetcast.integration.fault.StepLog;
import io.budgetcast.integration.fault.Verdict;
import io.budgetcast.integration.fault.Waiting;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;

/** Runs one seed for engines, from the start of its processes to its verdict. */
public final class EngineSeedRun {
  private static final int MOST_EXAMPLES = 12;

  private final long seed;
  private final Product product;
  private final Duration faultTime;
  private final KeyspaceHost cassandra;
  private final Path folder;
  private final StepLog log;

  public EngineSeedRun(
      long seed, Product product, Duration faultTime, KeyspaceHost cassandra, Path folder)
      throws IOException {
    this.seed = seed;
    this.product = product;
    this.faultTime = faultTime;
    this.cassandra = cassandra;
    this.folder = folder;
    log = new StepLog(Files.createDirectories(folder).resolve("steps.txt"));
  }

  public Verdict run() throws IOException {
    String keyspace = "engines_" + seed;
    String figures = "no check";
    Fleet fleet = new Fleet(seed, product, cassandra.port(), keyspace, folder);
    try (fleet) {
      cassandra.createKeyspace(product, keyspace, folder.resolve("schema.log"));
      try (ObservedEngines engines = new ObservedEngines(fleet.start(), log)) {
        figures =
            strikeAndCheck(
                fleet, engines, new BudgetChanger(seed, fleet, cassandra, keyspace, log));
      }
    } catch (RuntimeException e) {
      log.fail("ABORTED: " + Throwables.getStackTraceAsString(Throwables.getRootCause(e)));
    }
    Verdict verdict =
        new Verdict(
            seed,
            fleet.describe(),
            figures + ", " + log.now() / 1000 + " s",
            log.failures(),
            log.steps(),
            folder);
    Files.writeString(folder.resolve("report.txt"), verdict.report());
    return verdict;
  }

  private String strikeAndCheck(Fleet fleet, ObservedEngines engines, BudgetChanger budgets)
      throws IOException {
    FleetNemesis nemesis = new FleetNemesis(seed, fleet, engines, budgets, log);
    try (budgets) {
      budgets.create(BudgetChanger.LASTING_ADS);
      engines.subscribe(BudgetChanger.LASTING_ADS);
      engines.observe(BudgetChanger.LASTING_ADS);
      Waiting.within(
          Duration.ofMillis(StatusChecker.SERVE_WITHIN),
          () -> engines.allServe(BudgetChanger.LASTING_ADS));
      budgets.start();
      log.step("the budgets begin to change");
      long end = log.now() + faultTime.toMillis();
      Waiting.pause(FleetNemesis.LONG_CALM_MILLIS);
      do {
        nemesis.runEpisode();
      } while (log.now() < end);
    }
    // What the last fault and the last changes have broken needs this long to show.
    Waiting.pause(StatusChecker.STOP_AT_THE_LATEST);
    check(engines.finish(), budgets, new StatusChecker(nemesis.faults, nemesis.outages));
    return "%d episodes, %d budget changes, %s"
        .formatted(nemesis.faults.size(), budgets.count(), engines.describe());
  }

  private void check(
      Map<ObservedEngines.Holding, List<StatusSpan>> seen,
      BudgetChanger budgets,
      StatusChecker checker)
      throws IOException {
    List<String> violations = new ArrayList<>();
    List<String> history = new ArrayList<>();
    seen.forEach(
        (holding, spans) -> {
          List<BudgetChange> changes = budgets.changesOf(holding.ad());
          checker
              .violations(changes, spans)
              .forEach(violation -> violations.add(violation + " in " + holding));
          history.add(holding + " " + changes + " " + spans);
        });
    Files.write(folder.resolve("history.txt"), history);
    violations.stream().limit(MOST_EXAMPLES).forEach(log::fail);
  }
}
