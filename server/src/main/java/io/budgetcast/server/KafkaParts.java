package io.budgetcast.server;

import static java.util.concurrent.CompletableFuture.completedFuture;

import io.budgetcast.server.cassandra.CassandraCreditQueue;
import io.budgetcast.server.cassandra.CassandraPartitions;
import io.budgetcast.server.cassandra.CassandraStrays;
import io.budgetcast.server.edit.AdEditor;
import io.budgetcast.server.edit.Caller;
import io.budgetcast.server.kafka.KafkaSettings;
import io.budgetcast.server.kafka.count.CreditIds;
import io.budgetcast.server.kafka.count.StrayLog;
import io.budgetcast.server.kafka.read.KafkaIngest;
import io.budgetcast.server.kafka.topics.SiteOrders;
import io.budgetcast.server.ledger.BatchCounter;
import io.budgetcast.server.ledger.Ledger;
import io.budgetcast.server.ledger.Offsets;
import io.budgetcast.server.limit.Refusal;
import io.budgetcast.server.store.CreditQueueStore.QueuedCredit;
import io.budgetcast.server.store.OffsetStore;
import io.budgetcast.server.time.PeriodicTasks;
import io.grpc.Status;
import io.grpc.StatusRuntimeException;
import java.time.Duration;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionStage;

/** Wires up and starts what reads Kafka. */
final class KafkaParts {
  private static final Duration OFTEN = Duration.ofMillis(250);
  private static final Caller READER = new Caller("kafka", () -> {});

  private KafkaParts() {}

  static KafkaIngest start(
      KafkaSettings settings,
      String site,
      Ledger ledger,
      BatchCounter counter,
      Offsets offsets,
      OffsetStore offsetStore,
      Foundation base) {
    SiteOrders orders =
        new SiteOrders(site, new CassandraPartitions(base.cassandra(), site), offsetStore);
    StrayLog strays =
        new StrayLog(new CassandraStrays(base.cassandra(), site), () -> offsetStore.read(site));
    KafkaIngest kafka =
        new KafkaIngest(
            settings,
            new KafkaIngest.Stores(
                ledger,
                counter,
                offsets,
                offsetStore,
                orders,
                strays,
                new CassandraCreditQueue(base.cassandra(), site)),
            base.limits().kafkaEventIds(),
            base.ticker(),
            base.random(),
            base.registry());
    Runnable updateLag = LedgerParts.onStores("read Kafka's lag", kafka::updateLag);
    // Before any ad is judged, since the site may be far behind.
    updateLag.run();
    PeriodicTasks tasks = base.tasks();
    tasks.repeatUnderLease("kafka-lag", OFTEN, updateLag);
    tasks.repeat("kafka-bad-records", Duration.ofMillis(100), kafka::copyBadRecords);
    tasks.repeat(
        "kafka-strays",
        Duration.ofMillis(100),
        LedgerParts.onStores("note the records that were set aside", strays::save));
    tasks.repeat(
        "kafka-orders",
        Duration.ofSeconds(1),
        LedgerParts.onStores("read the orders for Kafka", orders::refresh));
    base.opened().push(kafka);
    kafka.start();
    return kafka;
  }

  static void applyCredits(KafkaIngest kafka, AdEditor editor, Foundation base) {
    base.tasks()
        .repeat(
            "kafka-credits",
            Duration.ofMillis(500),
            LedgerParts.onStores(
                "apply credits from Kafka",
                () -> kafka.applyCredits(credit -> apply(credit, editor))));
  }

  private static CompletionStage<Optional<String>> apply(QueuedCredit credit, AdEditor editor) {
    return editor
        .correct(
            credit.adId(),
            credit.id(),
            credit.micros(),
            credit.spentAtMillis(),
            other -> CreditIds.areMirrored(credit.id(), other),
            READER)
        .thenApply(done -> Optional.<String>empty())
        .exceptionallyCompose(
            failure ->
                Refusal.unwrap(failure) instanceof StatusRuntimeException refused
                        && refused.getStatus().getCode() == Status.Code.INVALID_ARGUMENT
                    ? completedFuture(
                        Optional.of(String.valueOf(refused.getStatus().getDescription())))
                    : CompletableFuture.failedFuture(failure));
  }
}
