package io.budgetcast.server.source;

import static io.budgetcast.server.testing.Eventually.eventually;
import static io.budgetcast.server.testing.Eventually.steadily;
import static io.budgetcast.server.testing.SharedCassandra.cql;
import static io.budgetcast.v1.BudgetStatus.BudgetAvailable;
import static io.budgetcast.v1.BudgetStatus.BudgetError;
import static io.budgetcast.v1.BudgetStatus.BudgetExhausted;
import static java.util.concurrent.TimeUnit.SECONDS;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import com.google.common.collect.ObjectArrays;
import com.google.common.primitives.Longs;
import io.budgetcast.server.Replica;
import io.budgetcast.server.limit.Refusal;
import io.budgetcast.server.settings.Settings;
import io.budgetcast.server.store.TokenRange;
import io.budgetcast.server.testing.Calls;
import io.budgetcast.server.testing.HookedStore;
import io.budgetcast.server.testing.LedgerReplica;
import io.budgetcast.server.testing.RawStream;
import io.budgetcast.server.testing.SharedCassandra;
import io.budgetcast.server.time.Ticker;
import io.budgetcast.stores.LocalRedis;
import io.budgetcast.v1.WatchRequest;
import io.budgetcast.v1.WatchResponse;
import java.time.Duration;
import java.util.ArrayDeque;
import java.util.Arrays;
import java.util.Deque;
import java.util.List;
import java.util.Random;
import java.util.concurrent.CompletableFuture;
import java.util.function.LongPredicate;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** The sweep in whole replicas, on a keyspace of 700 budgets in a real Cassandra. */
@Tag("slow")
class SweepTest {
  private static final long CAP = 1_000_000;
  private static final int RANGES = 16;
  private static final long[] ADS = new Random(13).longs(700).toArray();

  /** Each test changes ads of its own, from the start of the list. */
  private static int changed;

  private final HookedStore store = new HookedStore();
  private final Deque<AutoCloseable> opened = new ArrayDeque<>();
  private Replica replica;
  private Calls calls;

  @BeforeAll
  static void fillKeyspace() {
    SharedCassandra.createKeyspace("swept");
    Arrays.stream(ADS).forEach(ad -> setCap(ad, CAP));
  }

  @AfterEach
  void closeAll() throws Exception {
    store.afterBudgets = range -> {};
    for (AutoCloseable each : opened) {
      each.close();
    }
  }

  private static void setCap(long ad, long micros) {
    cql("INSERT INTO swept.budgets (ad_id, total_micros) VALUES (?, ?)", ad, micros);
  }

  private static long adToChange() {
    return ADS[changed++];
  }

  private static long[] unchangedAds() {
    return Arrays.copyOfRange(ADS, 50, ADS.length);
  }

  private void start(String... settings) {
    launch(settings);
    awaitReady();
  }

  private void awaitReady() {
    eventually(() -> assertThat(calls.http("/readyz").statusCode()).isEqualTo(200));
  }

  private void launch(String... settings) {
    String[] all =
        ObjectArrays.concat(
            new String[] {"cassandra.keyspace=swept", "polling.longest=1s"},
            settings,
            String.class);
    replica = Replica.start(Settings.of(SharedCassandra.config(all)), Ticker.SYSTEM, store::around);
    calls = new Calls(replica.port(), replica.adminPort());
    opened.push(replica);
    opened.push(calls);
  }

  private RawStream<WatchRequest, WatchResponse> subscribe(long... ads) {
    var watch = RawStream.watch(replica.port()).send(RawStream.subscribe(1, ads));
    opened.push(watch);
    return watch;
  }

  private RawStream<WatchRequest, WatchResponse> served(long... ads) {
    var watch = subscribe(ads);
    Arrays.stream(ads).forEach(ad -> watch.awaitStatus(ad, BudgetAvailable));
    return watch;
  }

  private void awaitPasses(int passes) {
    int wanted = store.calls("readBudgets") + passes * RANGES;
    eventually(() -> assertThat(store.calls("readBudgets")).isGreaterThanOrEqualTo(wanted));
  }

  private static List<Long> errors(RawStream<WatchRequest, WatchResponse> watch) {
    return watch.messages().stream().flatMap(message -> message.getErrorList().stream()).toList();
  }

  @Test
  void manyAds_costNoReadsOfTheirOwn_andEveryChangeIsSeen() {
    long capped = adToChange();
    long spent = adToChange();
    long deleted = adToChange();
    long late = 5;
    start();
    var watch = served(Longs.concat(unchangedAds(), new long[] {capped, spent, deleted}));
    watch.send(RawStream.subscribe(2, late)).awaitStatus(late, BudgetError);
    awaitPasses(3);
    int alone = store.calls("readBudget");
    awaitPasses(2);
    assertThat(store.calls("readBudget")).isEqualTo(alone);

    setCap(capped, 0);
    cql(
        "UPDATE swept.spend_counters SET micros = micros + ? WHERE ad_id = ? AND period = 'total'",
        CAP,
        spent);
    cql("DELETE FROM swept.budgets WHERE ad_id = ?", deleted);
    setCap(late, CAP);

    watch.awaitStatus(capped, BudgetExhausted);
    watch.awaitStatus(spent, BudgetExhausted);
    watch.awaitStatus(deleted, BudgetError);
    watch.awaitStatus(late, BudgetAvailable);
    assertThat(errors(watch)).containsExactly(late, deleted);
    assertThat(store.ranges.tokenOf(capped))
        .isEqualTo(
            cql("SELECT token(ad_id) FROM swept.budgets WHERE ad_id = ?", capped)
                .get(0)
                .getLong(0));
  }

  @Test
  void replicaWithALargeTable_isReadyAfterItsFirstPass_andServesMeanwhile() {
    CompletableFuture<Void> release = new CompletableFuture<>();
    long held = ADS[ADS.length - 1];
    store.estimate = budgets -> 100_000;
    store.afterBudgets =
        range -> {
          if (range.holds(store.ranges.tokenOf(held))) {
            release.join();
          }
        };
    launch();
    opened.push(() -> release.complete(null));
    awaitPasses(2);

    served(ADS[100]);
    assertThat(calls.http("/readyz").body()).contains("for the first time");
    release.complete(null);

    eventually(Duration.ofSeconds(10), () -> assertThat(replica.ready()).isTrue());
    assertThat(calls.metric("budgetcast_sweep_budgets")).isGreaterThan(690);
  }

  @Test
  void startSoSlowThatTheStoreSeemsSilent_stillWarmsUp() {
    store.estimate = budgets -> 100_000;
    store.silent = true;
    launch();
    store.silent = false;

    awaitReady();
    eventually(() -> assertThat(calls.metric("budgetcast_sweep_budgets")).isGreaterThan(690));
  }

  @Test
  void deadRange_doesNotKeepANewReplicaUnready() {
    store.estimate = budgets -> 100_000;
    store.afterBudgets =
        range -> {
          if (range.holds(0)) {
            throw Refusal.unavailable("injected");
          }
        };
    launch();

    eventually(Duration.ofSeconds(10), () -> assertThat(replica.ready()).isTrue());
    assertThat(calls.metric("budgetcast_sweep_failing_ranges")).isEqualTo(1);
  }

  @ParameterizedTest
  @ValueSource(longs = {700, 1_000_000})
  void tenAds_areNotSwept(long budgets) {
    store.estimate = real -> budgets;
    start();
    served(Arrays.copyOf(unchangedAds(), 10));
    eventually(() -> assertThat(store.calls("readSpend")).isGreaterThan(25));
    assertThat(store.calls("readBudgets")).isZero();
  }

  @Test
  void deadRange_harmsOnlyItsOwnAds_untilItIsBack() {
    start("polling.stale-after=4s");
    var watch = served(unchangedAds());
    awaitPasses(1);
    TokenRange dead = store.ranges.ranges(0).get(3);
    LongPredicate inDead = ad -> dead.holds(store.ranges.tokenOf(ad));
    List<Long> harmed = Arrays.stream(unchangedAds()).filter(inDead).boxed().toList();

    store.failsAlone = inDead;
    store.afterBudgets =
        range -> {
          if (range.equals(dead)) {
            throw Refusal.unavailable("injected");
          }
        };
    harmed.forEach(ad -> watch.awaitStatus(ad, BudgetError));
    assertThat(calls.metric("budgetcast_sweep_failing_ranges")).isEqualTo(1);

    store.failsAlone = ad -> false;
    harmed.forEach(ad -> watch.awaitStatus(ad, BudgetAvailable));
    store.afterBudgets = range -> {};
    eventually(() -> assertThat(calls.metric("budgetcast_sweep_failing_ranges")).isZero());
    assertThat(errors(watch)).isNotEmpty().containsExactlyInAnyOrderElementsOf(harmed);
  }

  @Test
  void slowPage_delaysNoOtherRange_andNeverUndoesANewerRead() {
    long ad = adToChange();
    start("polling.sweep=always");
    var watch = served(ad);
    awaitPasses(2);
    CompletableFuture<Void> held = new CompletableFuture<>();
    CompletableFuture<Void> release = new CompletableFuture<>();
    opened.push(() -> release.complete(null));
    store.afterBudgets =
        range -> {
          if (range.holds(store.ranges.tokenOf(ad))) {
            held.complete(null);
            release.join();
          }
        };
    held.orTimeout(45, SECONDS).join();

    calls.put(Calls.total(ad, 0));
    watch.awaitStatus(ad, BudgetExhausted);
    awaitPasses(1);
    release.complete(null);
    awaitPasses(2);

    assertThat(watch.messages()).filteredOn(message -> message.getAvailableCount() > 0).hasSize(1);
  }

  @Test
  void rangeThatIsTooSlow_hasItsAdsPolled() {
    long ad = adToChange();
    start("polling.sweep=always", "polling.stale-after=4s");
    var watch = served(ad);
    awaitPasses(2);
    CompletableFuture<Void> release = new CompletableFuture<>();
    opened.push(() -> release.complete(null));
    store.afterBudgets =
        range -> {
          if (range.holds(store.ranges.tokenOf(ad))) {
            release.join();
          }
        };

    eventually(() -> assertThat(calls.metric("budgetcast_sweep_failing_ranges")).isEqualTo(1));
    setCap(ad, 0);

    watch.awaitStatus(ad, BudgetExhausted);
  }

  @Test
  void adThatWaitsForTheFirstPass_isNotInError() {
    CompletableFuture<Void> release = new CompletableFuture<>();
    store.afterBudgets = range -> release.join();
    start("polling.sweep=always", "polling.longest=500ms", "polling.stale-after=2s");
    opened.push(() -> release.complete(null));
    subscribe(ADS[ADS.length - 1]);
    eventually(() -> assertThat(store.calls("readBudgets")).isPositive());

    var watch = subscribe(ADS[100]);
    steadily(Duration.ofSeconds(3), () -> assertThat(watch.statuses).isEmpty());
    release.complete(null);

    watch.awaitStatus(ADS[100], BudgetAvailable);
  }

  @Test
  void ledgerAlone_pushesToRestingAds_keepsEndedEpochs_andThenLeavesItsTablesAlone() {
    long ad = adToChange();
    LocalRedis redis = LedgerReplica.redis().start();
    opened.push(redis);
    start(
        "polling.sweep=always",
        "redis.uri=" + redis.uri(),
        "spend.counters=false",
        "ledger.flush-every=100ms",
        "polling.safety-net=1s");
    var watch = served(ad);
    calls.record("tracker", 1, Calls.event(ad, CAP / 2, System.currentTimeMillis()));
    eventually(
        () ->
            assertThat(cql("SELECT micros FROM swept.ledger_totals WHERE ad_id = ?", ad))
                .isNotEmpty());

    assertThat(redis.ask("FLUSHALL")).isPresent();
    eventually(() -> assertThat(calls.metric("budgetcast_ledger_losses_total")).isPositive());
    eventually(
        () -> {
          int scans = store.calls("readLedgerTotals");
          awaitPasses(2);
          assertThat(store.calls("readLedgerTotals")).isEqualTo(scans);
        });

    // Its computer knows of the first half from the sweep alone.
    watch.close();
    calls.awaitGauges(0, 0, 0);
    var again = served(ad);
    calls.record("tracker", 2, Calls.event(ad, CAP / 2, System.currentTimeMillis()));
    again.awaitStatus(ad, BudgetExhausted);
  }

  private static String[] ownQueries(String... more) {
    return ObjectArrays.concat(
        new String[] {
          "polling.sweep=always",
          "cassandra.queries.budget=SELECT total_micros AS total FROM swept.budgets WHERE ad_id = :ad_id"
        },
        more,
        String.class);
  }

  private static String budgetRange(String columns) {
    return "cassandra.queries.budget-range=SELECT "
        + columns
        + " FROM swept.budgets WHERE token(ad_id) > :start_token AND token(ad_id) <= :end_token";
  }

  @Test
  void ownTables_areSweptByTheirRangeQueries() {
    long ad = adToChange();
    start(ownQueries(budgetRange("ad_id, total_micros AS total")));
    var watch = served(ad);
    awaitPasses(2);
    int alone = store.calls("readBudget");

    setCap(ad, 0);
    watch.awaitStatus(ad, BudgetExhausted);
    assertThat(store.calls("readBudget")).isEqualTo(alone);
  }

  @Test
  void ownTables_withoutRangeQueries_arePolled() {
    long ad = adToChange();
    start(ownQueries());
    var watch = served(ad);
    setCap(ad, 0);
    watch.awaitStatus(ad, BudgetExhausted);
    assertThat(store.calls("readBudgets")).isZero();
  }

  @Test
  void rangeQueryWithOtherColumns_stopsStartUp() {
    assertThatThrownBy(() -> start(ownQueries(budgetRange("ad_id, daily_micros AS daily"))))
        .hasMessageContaining("queries.budget-range")
        .hasMessageContaining("the same columns");
  }
}
