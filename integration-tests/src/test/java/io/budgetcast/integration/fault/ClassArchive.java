package io.budgetcast.integration.fault;

import io.budgetcast.stores.Child;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.Comparator;
import java.util.Set;
import java.util.stream.Stream;

/** Makes replicas cheaper to start, since a long run starts a few hundred of them. */
final class ClassArchive {
  private static final long SEED_WITH_FEWEST_PROCESSES = 1;

  private ClassArchive() {}

  /** Runs a seed without faults to learn which classes a replica loads, and archives them. */
  static Product speedUp(Product product, KeyspaceHost cassandra, Path folder) throws IOException {
    FaultRun.Options listing =
        new FaultRun.Options(
            product.with("-XX:DumpLoadedClassList=" + folder.resolve("%p.classes")),
            Duration.ZERO,
            Set.of());
    // What is wrong with the product is for the real seeds to report.
    new SeedRun(SEED_WITH_FEWEST_PROCESSES, listing, cassandra, folder).run(false);
    Path longestList;
    try (Stream<Path> files = Files.list(folder)) {
      longestList =
          files
              .filter(file -> file.toString().endsWith(".classes"))
              .max(Comparator.comparingLong(file -> file.toFile().length()))
              .orElseThrow(() -> new IllegalStateException("nothing started; see " + folder));
    }
    Path archive = folder.resolve("classes.jsa");
    Child dump =
        new Child("java", product.archiveClasses(longestList, archive), folder.resolve("dump.log"));
    return dump.process().onExit().join().exitValue() == 0
        ? product.with("-XX:SharedArchiveFile=" + archive)
        : product;
  }
}
