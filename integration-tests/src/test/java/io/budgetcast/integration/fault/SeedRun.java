package io.budgetcast.integration.fault;

import com.google.common.base.Throwables;
import com.google.common.collect.Sets;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Supplier;
import java.util.stream.Stream;

/** Runs one seed from the start of its processes to its verdict. */
final class SeedRun {
  /** Lets the first batches be flushed, so that the first fault has something to undo. */
  private static final long FIRST_CALM_MILLIS = 6_000;

  private final long seed;
  private final FaultRun.Options options;
  private final KeyspaceHost cassandra;
  private final Path folder;
  private final Topology topology;
  private final Journal journal;
  private final Workload workload;
  private final BatchSender sender;
  private int faults;
  private String allowances = "no audit";

  SeedRun(long seed, FaultRun.Options options, KeyspaceHost cassandra, Path folder)
      throws IOException {
    this.seed = seed;
    this.options = options;
    this.cassandra = cassandra;
    this.folder = folder;
    topology = Topology.of(seed);
    journal = new Journal(topology, Files.createDirectories(folder).resolve("steps.txt"));
    workload = new Workload(journal);
    sender = new BatchSender(journal);
  }

  Verdict run(boolean withKafka) throws IOException {
    String keyspace = folder.getFileName().toString().replace('-', '_');
    try (KafkaFeed feed = withKafka ? new KafkaFeed(seed, folder.resolve("kafka"), journal) : null;
        Deployment deployment =
            new Deployment(
                topology,
                options.product().withSettings(withKafka ? feed.settings() : List.of()),
                cassandra.port(),
                keyspace,
                folder);
        Trackers trackers = new Trackers(seed, workload, sender);
        Campaigns campaigns = new Campaigns(seed, deployment, journal);
        GroupEdits edits = new GroupEdits(seed, deployment, cassandra.session, journal)) {
      cassandra.createKeyspace(options.product(), keyspace, folder.resolve("schema.log"));
      deployment.start();
      new SpendReader(deployment.replicas().get(0)).putBudgets(List.copyOf(Workload.CAPS.keySet()));
      // Another checkout may know no groups.
      boolean grouped = options.product().isOwn();
      if (grouped) {
        edits.setUp();
        campaigns.setUp();
        campaigns.start();
      }
      for (Site site : deployment.sites()) {
        site.watch(Workload.watchedAds());
        trackers.use(site);
      }
      if (grouped) {
        edits.start();
      }
      if (withKafka) {
        feed.start(deployment, options.faultTime());
      }
      trackers.start();
      journal.step("the trackers begin");
      try (FlushObserver unused =
          new FlushObserver(cassandra.session, keyspace, deployment, journal)) {
        runEpisodes(deployment, trackers, grouped && !withKafka);
      }
      if (!trackers.finish(Liveness.LIMIT)) {
        journal.fail("NOT_LIVE: a tracker's last batch is not acknowledged");
      }
      Map<String, Supplier<List<String>>> furtherChecks = new LinkedHashMap<>();
      if (withKafka) {
        feed.finish(deployment);
        furtherChecks.put("WRONG_FROM_KAFKA", () -> feed.wrong(deployment));
      }
      if (grouped) {
        edits.finish();
        campaigns.finish();
        furtherChecks.put("WRONG_GROUP_OR_CREDIT", campaigns::wrong);
      }
      Audit audit = new Audit(deployment, journal, sender, furtherChecks);
      allowances = audit.allowanceSummary();
      audit.compareAll();
      if (options.kinds().contains(FaultKind.EMPTY_REDIS)) {
        audit.compareAfterReplays();
      }
    } catch (RuntimeException e) {
      journal.fail("ABORTED: " + Throwables.getStackTraceAsString(Throwables.getRootCause(e)));
    }
    return verdict();
  }

  /**
   * Without {@code withActs} there is no rollback, which would undo credits that came from Kafka.
   */
  private void runEpisodes(Deployment deployment, Trackers trackers, boolean withActs) {
    Schedule schedule =
        new Schedule(
            seed,
            topology,
            Sets.filter(
                options.kinds(), kind -> withActs || kind.target != FaultKind.Target.DEPLOYMENT));
    Nemesis nemesis =
        new Nemesis(
            deployment,
            journal,
            trackers,
            new OperatorActs(deployment, cassandra.session, journal));
    Liveness liveness = new Liveness(deployment, journal, workload, sender);
    long end = journal.now() + options.faultTime().toMillis();
    Waiting.pause(FIRST_CALM_MILLIS);
    boolean recovered = true;
    while (!recovered || !schedule.openingIsOver() || journal.now() < end) {
      Schedule.Episode episode = schedule.next();
      nemesis.run(episode, recovered);
      faults += episode.faults().size();
      recovered = episode.awaitsRecovery() || journal.now() >= end;
      if (recovered) {
        // The run has failed by now if any is stuck. A restart lets it go on to find more.
        for (RelayedReplica stuck : liveness.check()) {
          new ReplicaFaults(deployment, journal)
              .restart(deployment.site(stuck.id.site()), stuck, 0);
          Waiting.until(stuck.id + " is ready after a restart", () -> stuck.unready().isEmpty());
        }
        nemesis.noteAllReady();
      }
      Waiting.pause(Math.min(episode.calmMillis(), end - journal.now()));
    }
  }

  private Verdict verdict() throws IOException {
    History history = journal.history();
    Verdict verdict =
        new Verdict(
            seed,
            topology.toString(),
            "%d faults, %s, %d s".formatted(faults, allowances, journal.now() / 1_000),
            journal.failures(),
            journal.steps(),
            folder);
    Files.writeString(folder.resolve("report.txt"), verdict.report());
    Files.write(
        folder.resolve("history.txt"),
        Stream.of(
                history.impairments(),
                history.forgettings(),
                history.takeovers(),
                List.copyOf(history.sightings().entrySet()),
                history.batches())
            .flatMap(List::stream)
            .map(Object::toString)
            .toList());
    return verdict;
  }
}
