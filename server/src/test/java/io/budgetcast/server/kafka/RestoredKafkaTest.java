package io.budgetcast.server.kafka;

import static io.budgetcast.server.testing.Broker.json;
import static io.budgetcast.server.testing.Eventually.eventually;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.budgetcast.server.backup.Backup;
import io.budgetcast.server.backup.Restore;
import io.budgetcast.server.cassandra.CassandraStore;
import io.budgetcast.server.settings.Settings;
import io.budgetcast.server.testing.KeyspaceCopy;
import io.budgetcast.server.testing.LedgerReplica;
import io.budgetcast.server.testing.OwnKeyspace;
import io.budgetcast.server.testing.SharedCassandra;
import io.budgetcast.server.time.Ticker;
import java.nio.file.Path;
import java.util.concurrent.atomic.AtomicLong;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** Spend from Kafka counts once after Cassandra has gone back, and after a restore. */
@Tag("slow")
class RestoredKafkaTest extends OnABroker {
  private LedgerReplica own() {
    return replica(OwnKeyspace.SETTING);
  }

  private void sendAndFlush(long micros, long total) {
    broker.send(topic, 0, json(ad, micros));
    eventually(() -> assertThat(OwnKeyspace.flushed(ad)).isEqualTo(total));
  }

  @BeforeEach
  void emptyTheKeyspace() {
    OwnKeyspace.empty();
  }

  @Test
  void rollback_isMendedFromRedis_withTheOffsets() {
    KeyspaceCopy copy;
    try (LedgerReplica unused = own()) {
      sendAndFlush(1, 1);
      copy = OwnKeyspace.copy(table -> true);
      sendAndFlush(10, 11);
      eventually(() -> assertThat(unused.calls.metric("budgetcast_ledger_backlog_bytes")).isZero());
    }
    copy.rollBack(true);

    try (LedgerReplica replica = own()) {
      eventually(
          () -> assertThat(replica.calls.metric("budgetcast_ledger_repairs_total")).isPositive());
      eventually(
          () ->
              assertThat(OwnKeyspace.cql("SELECT batches FROM $ledger_epochs"))
                  .anyMatch(row -> row.getLong(0) > 1));
      redis.ask("FLUSHALL");
      sendAndFlush(100, 111);
      assertStaysAt(replica, 111);
    }
  }

  @Test
  void restore_readsOnFromTheBackupsOffsets_andRefusesAKeyspaceThatHasReadTheTopicAgain(
      @TempDir Path folder) {
    Path file = folder.resolve("backup");
    try (CassandraStore store =
        CassandraStore.connected(Settings.cassandra(SharedCassandra.config(OwnKeyspace.SETTING)))) {
      Runnable restore =
          () ->
              new Restore(store, (work, done, total) -> {}, Ticker.SYSTEM, () -> 1)
                  .from(file, false);
      AtomicLong sent = new AtomicLong(1);
      try (LedgerReplica unused = own()) {
        sendAndFlush(1, 1);
        new Backup(
                store,
                (work, done, total) -> sendAndFlush(1, sent.incrementAndGet()),
                Ticker.SYSTEM)
            .writeTo(file);
        sendAndFlush(100, sent.addAndGet(100));
      }
      OwnKeyspace.empty();
      redis.ask("FLUSHALL");
      try (LedgerReplica early = own()) {
        early.awaitTotal(ad, sent.get());
        assertThatThrownBy(restore::run).hasMessageContaining("would count twice");
      }

      OwnKeyspace.empty();
      redis.ask("FLUSHALL");
      restore.run();
      try (LedgerReplica replica = own()) {
        assertStaysAt(replica, sent.get());
      }
    }
  }
}
