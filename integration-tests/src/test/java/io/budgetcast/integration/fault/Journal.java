package io.budgetcast.integration.fault;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;

/** Collects a run's history, its schedule as it ran, and its failures, from many threads. */
final class Journal {
  private final long startedAt = System.nanoTime();
  private final Topology topology;
  private final Path stepsFile;
  private final Map<String, SentBatch> batches = new LinkedHashMap<>();
  private final List<Impairment> impairments = new ArrayList<>();
  private final List<Forgetting> forgettings = new ArrayList<>();
  private final List<Takeover> takeovers = new ArrayList<>();
  private final Map<Sighting, Long> sightings = new HashMap<>();
  private final List<String> steps = new ArrayList<>();
  private final List<String> failures = new ArrayList<>();

  /** {@code stepsFile} gets each step at once, for whoever wonders what a run is doing. */
  Journal(Topology topology, Path stepsFile) {
    this.topology = topology;
    this.stepsFile = stepsFile;
    step("the run begins at " + Instant.now());
  }

  static String seconds(long millis) {
    return String.format(Locale.ROOT, "%.2f s", millis / 1000.0);
  }

  long now() {
    return Duration.ofNanos(System.nanoTime() - startedAt).toMillis();
  }

  synchronized void attempted(SentBatch batch, Attempt attempt) {
    batches.put(batch.name(), batches.getOrDefault(batch.name(), batch).with(attempt));
  }

  /** Notes an impairment that ends now. */
  synchronized void impaired(ReplicaId replica, Impairment.Kind kind, long from) {
    impairments.add(new Impairment(replica, kind, from, now()));
  }

  void impairedAll(String site, Impairment.Kind kind, long from) {
    ReplicaId.allOf(site).forEach(replica -> impaired(replica, kind, from));
  }

  synchronized void add(Forgetting forgetting) {
    forgettings.add(forgetting);
  }

  synchronized void add(Takeover takeover) {
    takeovers.add(takeover);
  }

  synchronized void sighted(Sighting sighting) {
    sightings.putIfAbsent(sighting, now());
  }

  synchronized void step(String what) {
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

  synchronized void fail(String what) {
    step("FAILED: " + what.lines().findFirst().orElse(""));
    failures.add(what);
  }

  synchronized List<String> steps() {
    return List.copyOf(steps);
  }

  synchronized List<String> failures() {
    return List.copyOf(failures);
  }

  synchronized History history() {
    return new History(
        topology.flushEveryMillis(),
        List.copyOf(batches.values()),
        List.copyOf(impairments),
        List.copyOf(forgettings),
        List.copyOf(takeovers),
        Map.copyOf(sightings));
  }
}
