package io.budgetcast.integration.fault;

import java.time.Duration;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Deque;
import java.util.List;
import java.util.Optional;
import java.util.SplittableRandom;
import java.util.concurrent.CopyOnWriteArrayList;

/** Checks that every replica is ready and records a batch itself, once the faults have ended. */
final class Liveness {
  static final Duration LIMIT = Duration.ofSeconds(30);

  private final Deployment deployment;
  private final Journal journal;
  private final Workload workload;
  private final BatchSender sender;

  Liveness(Deployment deployment, Journal journal, Workload workload, BatchSender sender) {
    this.deployment = deployment;
    this.journal = journal;
    this.workload = workload;
    this.sender = sender;
  }

  /** Returns the replicas that did not work within the limit, each of which fails the run. */
  List<RelayedReplica> check() {
    List<RelayedReplica> stuck = new CopyOnWriteArrayList<>();
    Threads.forEach(
        deployment.replicas(),
        replica -> {
          if (!works(replica)) {
            stuck.add(replica);
          }
        });
    if (stuck.isEmpty()) {
      journal.step("every replica is ready and records");
    }
    return stuck;
  }

  private boolean works(RelayedReplica replica) {
    // On a Cluster the source picks the shard, and each master has sockets of its own.
    int sources = deployment.site(replica.id.site()).redis instanceof ClusterRedis ? 8 : 1;
    SplittableRandom random = new SplittableRandom(journal.now());
    Deque<SentBatch> probes = new ArrayDeque<>();
    for (int i = 0; i < sources; i++) {
      probes.add(workload.next("probe-" + replica.id + "-" + i, random));
    }
    List<String> problems = new ArrayList<>();
    boolean works =
        Waiting.within(
            LIMIT,
            () -> {
              Optional<String> problem =
                  replica
                      .unready()
                      .map(reason -> "is not ready: " + reason)
                      .or(() -> send(probes, replica));
              problem.ifPresent(problems::add);
              return problem.isEmpty();
            });
    if (!works) {
      journal.fail(
          "NOT_LIVE: %d s after the last fault, %s %s"
              .formatted(LIMIT.toSeconds(), replica.id, problems.get(problems.size() - 1)));
    }
    return works;
  }

  private Optional<String> send(Deque<SentBatch> probes, RelayedReplica replica) {
    while (!probes.isEmpty()) {
      Attempt attempt = sender.send(probes.element(), replica.id, replica.directCalls);
      if (attempt.outcome() == Attempt.Outcome.FAILED) {
        return Optional.of("is ready but does not record: " + attempt.answer());
      }
      probes.remove();
    }
    return Optional.empty();
  }
}
