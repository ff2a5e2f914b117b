package io.budgetcast.integration.fault;

import io.budgetcast.integration.fault.engines.EngineSeedRun;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Set;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;

/** Runs seeds on one Cassandra, several at once, and prints a line for each as it ends. */
final class FaultRun {
  /** What is the same for all seeds. {@code faultTime} leaves out the start and the audit. */
  record Options(Product product, Duration faultTime, Set<FaultKind> kinds) {}

  /** What a seed strikes at and checks. */
  enum Subject {
    LEDGER,
    /** The same as the ledger, with a topic besides. */
    KAFKA,
    ENGINES
  }

  /** With fewer seeds, making the archive takes longer than it saves. */
  private static final int SEEDS_WORTH_AN_ARCHIVE = 3;

  private FaultRun() {}

  /** Returns the report of each seed that has failed. */
  static List<String> failures(
      List<Subject> subjects, List<Long> seeds, int parallel, Options given)
      throws IOException, InterruptedException, ExecutionException {
    Path folder =
        Files.createTempDirectory(
            Files.createDirectories(
                Product.ownCheckout().resolve("integration-tests/target/fault")),
            "run");
    System.out.println("The logs are in " + folder);
    List<String> reports = new ArrayList<>();
    ExecutorService runners = Executors.newFixedThreadPool(parallel);
    KeyspaceHost cassandra = new KeyspaceHost(folder.resolve("cassandra"));
    try (cassandra) {
      Options options =
          seeds.size() < SEEDS_WORTH_AN_ARCHIVE
              ? given
              : new Options(
                  ClassArchive.speedUp(given.product(), cassandra, folder.resolve("warm-up")),
                  given.faultTime(),
                  given.kinds());
      List<Future<Verdict>> verdicts = new ArrayList<>();
      for (Subject subject : subjects) {
        for (long seed : seeds) {
          verdicts.add(
              runners.submit(
                  () -> {
                    Verdict verdict = run(subject, seed, options, cassandra, folder);
                    System.out.println(verdict.summary());
                    return verdict;
                  }));
        }
      }
      for (Future<Verdict> verdict : verdicts) {
        if (!verdict.get().passed()) {
          reports.add(verdict.get().report());
        }
      }
    } finally {
      runners.shutdownNow();
    }
    if (reports.isEmpty()) {
      cassandra.deleteData();
    }
    return reports;
  }

  private static Verdict run(
      Subject subject, long seed, Options options, KeyspaceHost cassandra, Path folder)
      throws IOException {
    Product product = options.product().forSeed(seed);
    return switch (subject) {
      case LEDGER, KAFKA ->
          new SeedRun(
                  seed,
                  new Options(product, options.faultTime(), options.kinds()),
                  cassandra,
                  folder.resolve((subject == Subject.KAFKA ? "kafka-" : "seed-") + seed))
              .run(subject == Subject.KAFKA);
      case ENGINES ->
          new EngineSeedRun(
                  seed, product, options.faultTime(), cassandra, folder.resolve("engines-" + seed))
              .run();
    };
  }
}
