package io.budgetcast.server.deployment;

import static io.budgetcast.server.testing.Eventually.eventually;
import static io.budgetcast.server.testing.Eventually.steadily;
import static io.budgetcast.server.testing.OwnKeyspace.cql;
import static io.budgetcast.server.testing.OwnKeyspace.flushed;
import static io.budgetcast.v1.BudgetStatus.BudgetAvailable;
import static io.budgetcast.v1.BudgetStatus.BudgetError;
import static io.budgetcast.v1.BudgetStatus.BudgetExhausted;
import static org.assertj.core.api.Assertions.assertThat;

import com.datastax.oss.driver.api.core.cql.Row;
import io.budgetcast.server.Replica;
import io.budgetcast.server.cassandra.CassandraHandoffs;
import io.budgetcast.server.cassandra.CassandraRoster;
import io.budgetcast.server.cassandra.CassandraStore;
import io.budgetcast.server.settings.Settings;
import io.budgetcast.server.store.HandoffStore;
import io.budgetcast.server.store.RosterEntry;
import io.budgetcast.server.store.RosterStore;
import io.budgetcast.server.testing.Admin;
import io.budgetcast.server.testing.Calls;
import io.budgetcast.server.testing.KeyspaceCopy;
import io.budgetcast.server.testing.LedgerReplica;
import io.budgetcast.server.testing.OwnKeyspace;
import io.budgetcast.server.testing.RawStream;
import io.budgetcast.server.testing.SharedCassandra;
import io.budgetcast.server.time.Futures;
import io.budgetcast.stores.LocalRedis;
import java.time.Duration;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.function.Consumer;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** Cassandra goes back to an earlier state, or gets its rows from a loader, while Redis lives. */
@Tag("slow")
class RollbackTest {
  private static final long SPENT = 1;
  private static final long OTHER = 2;

  @AutoClose
  private final LocalRedis redis = LedgerReplica.redis("--appendfsync", "always").start();

  @BeforeEach
  void emptyTheKeyspace() {
    OwnKeyspace.empty();
  }

  private LedgerReplica replica(String... settings) {
    return OwnKeyspace.replica(redis, settings);
  }

  private static void spend(LedgerReplica replica, long sequence, long micros, long total) {
    replica.recordInTheEnd("s", sequence, Calls.event(SPENT, micros, 0));
    eventually(() -> assertThat(flushed(SPENT)).isEqualTo(total));
    eventually(() -> assertThat(replica.calls.metric("budgetcast_ledger_backlog_bytes")).isZero());
  }

  /** Takes a copy when 10 have been spent, and stops when 100 have. */
  private KeyspaceCopy spendAroundACopy(Consumer<LedgerReplica> afterCopy) {
    try (LedgerReplica replica = replica()) {
      replica.calls.put(Calls.total(SPENT, 100).setDailyMicros(100), Calls.total(OTHER, 100));
      spend(replica, 1, 10, 10);
      KeyspaceCopy copy = OwnKeyspace.copy(table -> true);
      spend(replica, 2, 90, 100);
      afterCopy.accept(replica);
      return copy;
    }
  }

  /** Cassandra alone must give the sums and know the sequences. */
  private void assertWholeWithoutRedis(
      LedgerReplica replica, long total, long lastSequence, long lastMicros) {
    eventually(
        () -> assertThat(replica.calls.metric("budgetcast_ledger_repairs_total")).isPositive());
    eventually(() -> assertThat(replica.calls.metric("budgetcast_ledger_backlog_bytes")).isZero());
    eventually(() -> assertThat(flushed(SPENT)).isEqualTo(total));
    redis.ask("FLUSHALL");
    assertThat(replica.recordInTheEnd("s", lastSequence, Calls.event(SPENT, lastMicros, 0)))
        .isTrue();
    replica.awaitTotal(SPENT, total);
    assertThat(replica.calls.report(SPENT).getSpentTodayMicros()).isEqualTo(total);
  }

  private static void assertStoppedUntilAccepted(Calls calls, int port, long ad) {
    try (var engine = RawStream.watch(port).send(RawStream.subscribe(1, ad))) {
      engine.awaitStatus(ad, BudgetError);
      eventually(
          () ->
              assertThat(calls.report(ad).getReason())
                  .contains("Cassandra has", "deployment accept-loss"));
      assertThat(engine.messages()).allMatch(message -> message.getAvailableCount() == 0);
      assertThat(calls.metric("budgetcast_stopped")).isEqualTo(1);

      eventually(
          () -> {
            cql("DELETE stopped FROM $deployment WHERE fleet = 0");
            steadily(
                Duration.ofMillis(1200),
                () -> assertThat(cql("SELECT stopped FROM $deployment").get(0).isNull(0)).isTrue());
          });
      engine.awaitStatus(ad, BudgetAvailable);
    }
  }

  @ParameterizedTest
  @CsvSource({"true, true", "false, false"})
  void spendThatRedisStillHas_isWrittenAgain_andNoAdStops(
      boolean withWriteTimes, boolean redisRestarts) {
    spendAroundACopy(replica -> {}).rollBack(withWriteTimes);
    if (redisRestarts) {
      redis.close();
      redis.start();
    }

    try (LedgerReplica replica = replica();
        var engine = replica.watch(SPENT, OTHER)) {
      engine.awaitStatus(SPENT, BudgetExhausted);
      engine.awaitStatus(OTHER, BudgetAvailable);
      assertThat(engine.messages())
          .noneMatch(message -> message.getAvailableList().contains(SPENT));
      assertWholeWithoutRedis(replica, 100, 2, 90);
    }
  }

  @Test
  void pauseThatIsLost_stopsAllAds() {
    spendAroundACopy(replica -> new Admin(replica.calls).pause(OTHER, true)).rollBack(true);

    try (LedgerReplica replica = replica()) {
      assertStoppedUntilAccepted(replica.calls, replica.replica.port(), OTHER);
      replica.awaitTotal(SPENT, 100);
    }
  }

  @Test
  void spendOfAnEpochThatRedisHasNoMore_stopsAllAds() {
    spendAroundACopy(
            replica -> {
              String checkpoints =
                  cql("SELECT number FROM $checkpoints").stream()
                      .map(Row::getFormattedContents)
                      .toList()
                      .toString();
              redis.ask("FLUSHALL");
              eventually(
                  () ->
                      assertThat(
                              cql("SELECT number FROM $checkpoints").stream()
                                  .map(Row::getFormattedContents)
                                  .toList()
                                  .toString())
                          .isNotEqualTo(checkpoints));
              replica.awaitTotal(SPENT, 100);
            })
        .rollBack(true);

    try (LedgerReplica replica = replica()) {
      assertStoppedUntilAccepted(replica.calls, replica.replica.port(), SPENT);
    }
  }

  @Test
  void countersThatGoBack_underAReplicaWithoutRedis_stopAllAds() {
    try (Replica replica = OwnKeyspace.replicaWithoutRedis();
        Calls calls = new Calls(replica.port(), replica.adminPort())) {
      calls.put(Calls.total(SPENT, 100));
      KeyspaceCopy copy = OwnKeyspace.copy(table -> true);
      cql(
          "UPDATE $spend_counters SET micros = micros + 100 WHERE ad_id = ? AND period = 'total'",
          SPENT);
      eventually(
          () ->
              assertThat(cql("SELECT number FROM $checkpoints"))
                  .anyMatch(row -> row.getLong(0) > 2));

      copy.forget("deployment"::equals);
      copy.rollBack(true);

      eventually(() -> assertThat(calls.metric("budgetcast_stopped")).isEqualTo(1));
      assertStoppedUntilAccepted(calls, replica.port(), SPENT);
    }
  }

  @ParameterizedTest
  @ValueSource(strings = {".*", "ledger_quarters", "ledger_seen"})
  void rowsThatALoaderHasCopied_goOnGrowing(String tables) {
    try (LedgerReplica replica = replica()) {
      replica.calls.put(Calls.total(SPENT, 100).setDailyMicros(100));
      spend(replica, 1, 10, 10);
    }
    OwnKeyspace.copy(table -> table.matches(tables)).load();

    try (LedgerReplica replica = replica()) {
      spend(replica, 2, 20, 30);
      spend(replica, 3, 30, 60);
      assertWholeWithoutRedis(replica, 60, 3, 30);
    }
  }

  @Test
  void rosterAndHandoffs_thatALoaderHasCopied_sayWhatTheyDidBefore() {
    try (CassandraStore store =
        CassandraStore.connected(Settings.cassandra(SharedCassandra.config(OwnKeyspace.SETTING)))) {
      RosterStore roster = new CassandraRoster(store);
      HandoffStore handoffs = new CassandraHandoffs(store, CompletableFuture::allOf);
      Futures.await(roster.takeOver("west", "east", Map.of(3L, "east"), Set.of()));
      Futures.await(roster.beat("west", Map.of(5L, 0L), Set.of()));
      Futures.await(handoffs.post("west", 7, 1, new byte[1]));
      Futures.await(handoffs.markTaken("west", 7, 1));
      long joinedAt = Futures.await(roster.read()).get("west").joinedAtMillis();

      OwnKeyspace.copy(table -> true).load();
      Futures.await(handoffs.post("west", 7, 2, new byte[1]));
      Futures.await(handoffs.post("west", 7, 3, new byte[1]));
      Futures.await(handoffs.markTaken("west", 7, 2));

      assertThat(Futures.await(handoffs.runs("west")))
          .containsExactly(new HandoffStore.Run(7, 3, 2));
      assertThat(Futures.await(roster.read()).get("west"))
          .returns(joinedAt, RosterEntry::joinedAtMillis)
          .returns(true, RosterEntry::working);
    }
  }
}
