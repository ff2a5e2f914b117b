package io.budgetcast.integration.fault;

import io.budgetcast.client.AdStatus;
import java.time.Duration;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeMap;
import java.util.TreeSet;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.Supplier;
import java.util.stream.Collectors;

/** The checks at the end of a run, when all faults have healed and the trackers have stopped. */
final class Audit {
  /** For a site to get the last batches of another, and for a status to reach an engine. */
  private static final Duration CATCHING_UP = Duration.ofSeconds(30);

  private static final int FINAL_REPLAYS = 100;
  private static final int EXAMPLES_PER_KIND = 6;

  private final Deployment deployment;
  private final Journal journal;
  private final BatchSender sender;
  private final Checker checker;

  /** By the kind of failure. Each says what is wrong at the moment. */
  private final Map<String, Supplier<List<String>>> furtherChecks;

  private final List<SentBatch> batches;

  /** The ads that a site has got wrong already, so that each stage reports only what is new. */
  private final Map<String, Set<Long>> wrongAds = new ConcurrentHashMap<>();

  /** The record is closed here, so nothing that the audit does to the product earns allowances. */
  Audit(
      Deployment deployment,
      Journal journal,
      BatchSender sender,
      Map<String, Supplier<List<String>>> furtherChecks) {
    this.furtherChecks = furtherChecks;
    this.deployment = deployment;
    this.journal = journal;
    this.sender = sender;
    History history = journal.history();
    batches = history.batches();
    checker = new Checker(history, Workload::zoneOf);
  }

  String allowanceSummary() {
    return checker.allowanceSummary();
  }

  void compareAll() {
    new SpendReader(deployment.replicas().get(0))
        .putBudgets(checker.ads().stream().filter(ad -> !Workload.CAPS.containsKey(ad)).toList());
    awaitFlushed();
    compare("after the faults", 1, checker.ads(), CATCHING_UP);
    checkStatuses("after the faults");

    awaitFlushed();
    Waiting.pause(Margins.SEEN_AFTER_FLUSH);
    journal.step("empty every Redis");
    for (Site site : deployment.sites()) {
      site.redis.masters().forEach(master -> master.order("FLUSHALL"));
    }
    compare("after Redis was emptied", 2, checker.ads(), Duration.ZERO);
    checkStatuses("after Redis was emptied");
  }

  /** Must follow {@link #compareAll}, which empties Redis. */
  void compareAfterReplays() {
    List<Long> replayedAds = replay();
    awaitFlushed();
    compare("after replays into the emptied Redis", 1, replayedAds, Duration.ZERO);
  }

  private void awaitFlushed() {
    for (Site site : deployment.sites()) {
      if (!Waiting.within(Liveness.LIMIT, site::flushed)) {
        journal.fail("NOT_FLUSHED: " + site.name + " is not ready, or keeps a backlog");
      }
    }
  }

  /** Sends again some batches from all over the run, and returns their ads. */
  private List<Long> replay() {
    List<SentBatch> counted =
        batches.stream()
            .filter(batch -> batch.acknowledgement().isPresent())
            .filter(batch -> checker.total(batch.witnessAd()).least() > 0)
            .toList();
    List<RelayedReplica> replicas = deployment.replicas();
    Set<Long> ads = new TreeSet<>();
    int count = Math.min(FINAL_REPLAYS, counted.size());
    for (int i = 0; i < count; i++) {
      SentBatch batch = counted.get(i * counted.size() / count);
      RelayedReplica replica = replicas.get(i % replicas.size());
      if (!Waiting.within(
          Liveness.LIMIT,
          () ->
              sender.send(batch, replica.id, replica.directCalls).outcome()
                  == Attempt.Outcome.ACKNOWLEDGED)) {
        journal.fail("NOT_LIVE: " + replica.id + " does not record after Redis was emptied");
        break;
      }
      batch.events().forEach(event -> ads.add(event.adId()));
    }
    return List.copyOf(ads);
  }

  private void compare(String stage, int replicaNumber, List<Long> ads, Duration patience) {
    Threads.forEach(
        deployment.sites(),
        site -> {
          SpendReader reader = new SpendReader(site.replica(replicaNumber));
          Set<Long> known = wrongAds.computeIfAbsent(site.name, name -> new HashSet<>());
          List<Checker.Violation> violations =
              new ArrayList<>(
                  checker.check(
                      reader.read(ads.stream().filter(a -> !known.contains(a)).toList())));
          // Only spend that is missing can still be on its way.
          Waiting.within(
              patience,
              () -> {
                List<Long> low =
                    violations.stream().filter(v -> v.kind().tooLow()).map(v -> v.ad()).toList();
                if (!low.isEmpty() && !patience.isZero()) {
                  Waiting.pause(1_000);
                  violations.removeIf(violation -> violation.kind().tooLow());
                  violations.addAll(checker.check(reader.read(low)));
                }
                return low.isEmpty();
              });
          violations.forEach(violation -> known.add(violation.ad()));
          report(site.name + " " + stage, violations);
          journal.step("compared " + ads.size() + " ads at " + site.name + " " + stage);
        });
  }

  private void report(String where, List<Checker.Violation> violations) {
    violations.stream()
        .collect(Collectors.groupingBy(Checker.Violation::kind, TreeMap::new, Collectors.toList()))
        .forEach(
            (kind, all) ->
                journal.fail(
                    all.stream()
                        .limit(EXAMPLES_PER_KIND)
                        .map(violation -> "\n    " + violation.description())
                        .collect(
                            Collectors.joining(
                                "", "%s: %d at %s".formatted(kind, all.size(), where), ""))));
  }

  private void checkStatuses(String stage) {
    if (!Waiting.within(CATCHING_UP, () -> wrongStatuses().isEmpty())) {
      journal.fail("WRONG_STATUS: " + stage + ", " + wrongStatuses());
    }
    furtherChecks.forEach(
        (kind, wrong) -> {
          if (!Waiting.within(CATCHING_UP, () -> wrong.get().isEmpty())) {
            journal.fail(kind + ": " + stage + ", " + wrong.get());
          }
        });
  }

  private List<String> wrongStatuses() {
    List<String> wrong = new ArrayList<>();
    for (Site site : deployment.sites()) {
      site.engines.forEach(
          (replica, engine) ->
              Workload.CAPS.forEach(
                  (ad, cap) -> {
                    AdStatus status = engine.status(ad);
                    if (!checker.statuses(ad, cap).contains(status)) {
                      wrong.add(
                          "ad %d is %s at %s, with a cap of %d and spend of %s"
                              .formatted(ad, status, replica, cap, checker.total(ad)));
                    }
                  }));
    }
    return wrong;
  }
}
