package io.budgetcast.integration.fault;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;

/** Collects a run's schedule as it ran, and its failures, from many threads. */
public class StepLog {
  private final long startedAt = System.nanoTime();
  private final Path stepsFile;
  private final List<String> steps = new ArrayList<>();
  private final List<String> failures = new ArrayList<>();

  /** {@code stepsFile} gets each step at once, for whoever wonders what a run is doing. */
  public StepLog(Path stepsFile) {
    this.stepsFile = stepsFile;
    step("the run begins at " + Instant.now());
  }

  public static String seconds(long millis) {
    return String.format(Locale.ROOT, "%.2f s", millis / 1000.0);
  }

  public final long now() {
    return Duration.ofNanos(System.nanoTime() - startedAt).toMillis();
  }

  public final synchronized void step(String what) {
    String line = "%9s  %s".formatted(seconds(now()), what);
    steps.add(line);
    try {
      Files.writeString(
          stepsFile,
          line + System.lineSeparator(),
          StandardOpenOption.CREATE,
          StandardOpenOption.APPEND);
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  public synchronized void fail(String what) {
    step("FAILED: " + what.lines().findFirst().orElse(""));
    failures.add(what);
  }

  public synchronized List<String> steps() {
    return List.copyOf(steps);
  }

  public synchronized List<String> failures() {
    return List.copyOf(failures);
  }
}
