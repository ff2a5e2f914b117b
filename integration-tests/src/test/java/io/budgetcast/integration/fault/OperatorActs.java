package io.budgetcast.integration.fault;

import com.datastax.oss.driver.api.core.CqlSession;
import com.datastax.oss.driver.api.core.cql.Row;
import io.budgetcast.server.testing.KeyspaceCopy;
import io.budgetcast.stores.Child;
import io.budgetcast.stores.LocalRedis;
import io.budgetcast.stores.Ports;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.SplittableRandom;
import java.util.regex.Pattern;
import java.util.stream.Collectors;

/** What an operator does to a deployment that works. Each returns when it works again. */
final class OperatorActs {
  /** An edit that a rollback undoes is made to it. */
  private static final long UNDONE_AD = 58;

  private final Deployment deployment;
  private final CqlSession cassandra;
  private final Journal journal;

  OperatorActs(Deployment deployment, CqlSession cassandra, Journal journal) {
    this.deployment = deployment;
    this.cassandra = cassandra;
    this.journal = journal;
  }

  private List<Row> rows(String cql) {
    return cassandra.execute(cql.replace("$", deployment.keyspace + ".")).all();
  }

  /**
   * The episode before may not have waited for this. An epoch that ends later could not be mended.
   */
  private void awaitCalm() {
    Waiting.until(
        "every replica is ready",
        () -> deployment.replicas().stream().allMatch(replica -> replica.unready().isEmpty()));
  }

  private Map<Long, Long> flushedBatches() {
    return rows("SELECT epoch, batches FROM $ledger_epochs").stream()
        .collect(Collectors.toMap(row -> row.getLong(0), row -> row.getLong(1)));
  }

  private void withoutCassandra(Runnable act) {
    long from = journal.now();
    deployment.replicas().forEach(replica -> replica.toCassandra.set(Relay.Mode.CUT));
    act.run();
    for (RelayedReplica replica : deployment.replicas()) {
      replica.toCassandra.set(Relay.Mode.PASSING);
      journal.impaired(replica.id, Impairment.Kind.CASSANDRA_AWAY, from);
    }
  }

  /**
   * All spend must come back from Redis. An edit cannot, so every ad must stop for one that is
   * undone.
   */
  void rollBack(PlannedFault fault) {
    SplittableRandom variants = fault.variants();
    boolean undoesAnEdit = variants.nextBoolean();
    awaitCalm();
    deployment.edits.writeLock().lock();
    try {
      KeyspaceCopy copy = new KeyspaceCopy(cassandra, deployment.keyspace, table -> true);
      journal.step("copy the keyspace");
      if (undoesAnEdit) {
        new SpendReader(deployment.replicas().get(0)).putBudgets(List.of(UNDONE_AD));
      }
      Map<Long, Long> copied = flushedBatches();
      Waiting.pause(fault.lastsMillis());
      Waiting.until("more is flushed", () -> !flushedBatches().equals(copied));
      Map<Long, Long> flushed = flushedBatches();
      withoutCassandra(
          () -> {
            // The loss of a batch that waits for a site stops the ads too, but leaves no exact sum
            // to check.
            if (rows("SELECT posted, taken FROM $site_parcel_runs").stream()
                .anyMatch(run -> run.getLong(0) > run.getLong(1))) {
              copy.forget(table -> table.startsWith("site_parcel"));
            }
            copy.rollBack(variants.nextBoolean());
          });
      journal.step("the keyspace is rolled back" + (undoesAnEdit ? ", behind an edit" : ""));
      if (undoesAnEdit && !Waiting.within(Liveness.LIMIT.multipliedBy(2), this::allAreStopped)) {
        journal.fail("NOT_STOPPED: ads are served although an edit was undone");
      }
      Waiting.until(
          "Cassandra has every flush again",
          () -> {
            Map<Long, Long> now = flushedBatches();
            return flushed.entrySet().stream()
                .allMatch(epoch -> now.getOrDefault(epoch.getKey(), 0L) >= epoch.getValue());
          });
      acceptAnyLoss();
    } finally {
      deployment.edits.writeLock().unlock();
    }
  }

  private boolean allAreStopped() {
    return stopped().isPresent()
        && deployment.sites().stream()
            .flatMap(site -> site.engines.values().stream())
            .allMatch(engine -> Arrays.stream(Workload.watchedAds()).noneMatch(engine::canServe));
  }

  private Optional<String> stopped() {
    return Optional.ofNullable(rows("SELECT stopped FROM $deployment").get(0).getString(0))
        .filter(why -> !why.isEmpty());
  }

  /** Each replica may notice it at its own time. */
  private void acceptAnyLoss() {
    awaitCalm();
    while (Waiting.within(Duration.ofSeconds(5), () -> stopped().isPresent())) {
      journal.step("accept that " + stopped().orElse(""));
      rows("UPDATE $deployment SET stopped = '' WHERE fleet = 0");
    }
  }

  void copyRows(PlannedFault fault) {
    Pattern tables =
        Pattern.compile(fault.variants().nextBoolean() ? ".*" : "ledger_(totals|quarters)");
    awaitCalm();
    deployment.edits.writeLock().lock();
    try {
      withoutCassandra(
          () -> {
            // What was under way must land first, or the copy would put older values over it.
            Waiting.pause(1_000);
            new KeyspaceCopy(cassandra, deployment.keyspace, tables.asMatchPredicate()).load();
          });
      journal.step("a loader has copied the tables " + tables);
      Waiting.pause(fault.lastsMillis());
    } finally {
      deployment.edits.writeLock().unlock();
    }
  }

  void startWrongReplica(PlannedFault fault) {
    Site site = deployment.site(fault.site());
    awaitCalm();
    try (LocalRedis other =
        new LocalRedis(deployment.folder.resolve("other-redis-" + journal.now()), Ports.free())
            .start()) {
      Map.Entry<String, List<String>> wrong =
          List.of(
                  Map.entry("the deployment counts", List.<String>of()),
                  Map.entry(
                      "counts no spend in counters",
                      List.of("redis.uri=" + site.redis.uri(fault.replica().toString()))),
                  Map.entry(
                      "another Redis", List.of("spend.counters=false", "redis.uri=" + other.uri())))
              .get(fault.variants().nextInt(3));
      List<String> settings = new ArrayList<>(wrong.getValue());
      settings.addAll(
          List.of(
              "site.name=" + site.name,
              "port=0",
              "admin-port=0",
              "cassandra.timeout=20s",
              "redis.timeout=20s",
              "cassandra.keyspace=" + deployment.keyspace,
              "cassandra.contact-points=" + Ports.LOOPBACK + ":" + deployment.cassandraPort));
      Child replica =
          new Child(
              "wrong replica",
              deployment.product.command(List.of("serve"), settings),
              deployment.folder.resolve("wrong-" + journal.now() + ".log"));
      try {
        Waiting.until(
            "the wrong replica ends or serves",
            () -> !replica.process().isAlive() || replica.output().contains("Serving gRPC"));
        if (replica.process().isAlive() || !replica.output().contains(wrong.getKey())) {
          journal.fail("NOT_REFUSED: a replica started with " + wrong.getValue());
        }
        journal.step("a replica with " + wrong.getValue() + " has refused to start");
      } finally {
        replica.kill();
      }
    }
  }
}
