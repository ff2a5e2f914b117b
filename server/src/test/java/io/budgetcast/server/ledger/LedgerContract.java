package io.budgetcast.server.ledger;

import static io.budgetcast.server.testing.Calls.event;
import static io.budgetcast.server.testing.Eventually.eventually;
import static io.budgetcast.server.testing.SharedCassandra.newAd;
import static io.budgetcast.v1.BudgetStatus.BudgetAvailable;
import static io.budgetcast.v1.BudgetStatus.BudgetExhausted;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.budgetcast.server.testing.Calls;
import io.budgetcast.server.testing.DocumentedAcl;
import io.budgetcast.server.testing.LedgerReplica;
import io.budgetcast.server.testing.SharedCassandra;
import io.budgetcast.stores.LocalRedis;
import io.budgetcast.v1.BudgetReport;
import io.budgetcast.v1.SpendEvent;
import io.budgetcast.v1.WatchResponse;
import java.time.Duration;
import java.time.LocalDate;
import java.time.ZoneId;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.Set;
import java.util.regex.Pattern;
import java.util.stream.LongStream;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.TestInstance;

/**
 * What the ledger promises on any kind of Redis, with two replicas of one site and the least ACL.
 */
@TestInstance(TestInstance.Lifecycle.PER_CLASS)
abstract class LedgerContract {
  private static final long DAY = Duration.ofDays(1).toMillis();

  final String site = LedgerReplica.newSite();
  final List<LocalRedis> nodes = new ArrayList<>();
  private LedgerReplica one;
  private LedgerReplica other;
  private long ad;
  private String source;

  /** Adds to {@link #nodes}; the first is the one that replicas are told of. */
  abstract void startRedis();

  @BeforeAll
  void start() {
    startRedis();
    nodes.forEach(node -> assertThat(node.ask(DocumentedAcl.command(site))).contains("OK"));
    one = new LedgerReplica(DocumentedAcl.uri(nodes.get(0)), site);
    other = new LedgerReplica(DocumentedAcl.uri(nodes.get(0)), site);
  }

  @BeforeEach
  void next() {
    ad = newAd();
    source = "source {" + ad + "} ü";
  }

  @AfterAll
  void stop() {
    one.close();
    other.close();
    nodes.forEach(LocalRedis::close);
  }

  private long keys(String pattern) {
    return nodes.stream()
        .mapToLong(
            node ->
                node.ask("KEYS " + pattern)
                    .orElseThrow()
                    .lines()
                    .filter(line -> line.contains(site))
                    .count())
        .sum();
  }

  @Test
  void batches_inAnyOrder_repeated_onEitherReplica_countOnce_andShowAtOnce() {
    Random random = new Random(5);
    Set<Long> sent = new HashSet<>();
    for (int i = 0; i < 150; i++) {
      long sequence = 1 + random.nextLong(40);
      boolean duplicate =
          (random.nextBoolean() ? one : other)
              .calls.record(
                  source + sequence % 3,
                  sequence / 3 + 1,
                  event(ad, sequence, 0),
                  event(ad, 100, 0));

      assertThat(duplicate).isEqualTo(!sent.add(sequence));
      assertThat(other.total(ad)).isEqualTo(sent.stream().mapToLong(each -> each + 100).sum());
    }
    eventually(() -> assertThat(LedgerReplica.flushed(site, ad)).isEqualTo(one.total(ad)));
  }

  @Test
  void sequences_areUnsigned_andExactAtTheirEnds() {
    long[] sequences = {-1, 1, Long.MAX_VALUE, Long.MIN_VALUE, -2, 1L << 53, (1L << 53) + 1};
    for (boolean again : new boolean[] {false, true}) {
      for (long sequence : sequences) {
        assertThat(one.calls.record(source, sequence, event(ad, 1, 0))).isEqualTo(again);
      }
    }
    assertThat(one.total(ad)).isEqualTo(sequences.length);
  }

  @Test
  void spendAndBudgets_reachTheOtherReplicasClients_withoutAPoll() {
    one.calls.put(Calls.total(ad, 100));
    try (var watch = other.watch(ad)) {
      watch.awaitStatus(ad, BudgetAvailable);
      one.calls.record(source, 1, event(ad, 99, 0));
      one.calls.record(source + "b", 1, event(ad, 1, 0));
      watch.awaitStatus(ad, BudgetExhausted);
      one.calls.put(Calls.total(ad, 101));
      watch.awaitStatus(ad, BudgetAvailable);
    }
  }

  @Test
  void amounts_areExactOverTheWholeRange_andAnOverflowRefusesItsWholeBatch() {
    long second = newAd();
    one.calls.record(source, 1, event(ad, (1L << 32) - 1, 0));
    one.calls.record(source, 2, event(ad, Long.MAX_VALUE - (1L << 32) - 2, 0));

    assertThatThrownBy(
            () ->
                one.calls.record(
                    source,
                    3,
                    event(second, 5, 0),
                    event(ad, 3, System.currentTimeMillis() - DAY),
                    event(ad, 1, 0)))
        .hasMessageContainingAll("INVALID_ARGUMENT", "events[2]", "overflow");
    assertThat(one.total(second)).isZero();
    assertThat(one.calls.record(source, 3, event(ad, 3, 0))).isFalse();
    assertThat(other.total(ad)).isEqualTo(Long.MAX_VALUE);
    eventually(() -> assertThat(LedgerReplica.flushed(site, ad)).isEqualTo(Long.MAX_VALUE));
  }

  @Test
  void badEvent_refusesItsBatch_byItsIndex() {
    long now = System.currentTimeMillis();
    for (SpendEvent bad :
        List.of(
            event(ad, -1, 0),
            event(ad, 1, now + 2 * DAY),
            event(ad, 1, now / 1000),
            event(ad, 1, Long.MIN_VALUE),
            event(ad, Long.MAX_VALUE, 0))) {
      assertThatThrownBy(() -> one.calls.record(source, 1, event(ad, 1, 0), bad))
          .hasMessageContainingAll("INVALID_ARGUMENT", "events[1]");
    }
    assertThatThrownBy(() -> one.calls.record("", 1)).hasMessageContaining("source");
    assertThatThrownBy(() -> one.calls.record(source, 0)).hasMessageContaining("sequence");
    assertThat(one.total(ad)).isZero();
  }

  @Test
  void lateEvents_countOnTheirOwnDay_inTheAdsZone_evenIfTheBudgetComesLater() {
    ZoneId zone = ZoneId.of("Asia/Kathmandu");
    LocalDate past = LocalDate.now(zone).minusDays(200);
    long midnight = past.atStartOfDay(zone).toInstant().toEpochMilli();
    one.calls.record(
        source,
        1,
        event(ad, 1, midnight - 1),
        event(ad, 20, midnight),
        event(ad, 300, midnight + DAY - 1));
    one.calls.put(Calls.total(ad, 10_000).setDailyMicros(100).setTimeZone(zone.getId()));

    try (var watch = other.watch(ad)) {
      watch.awaitStatus(ad, BudgetAvailable);
      one.calls.record(source, 2, event(ad, 4000, midnight));

      assertThat(other.calls.days(ad, "0001-01-01", "9999-12-31"))
          .isEqualTo(Map.of(past.minusDays(1), 1L, past, 4320L));
      assertThat(other.calls.days(ad, past.toString(), past.toString())).containsOnlyKeys(past);
      assertThat(other.calls.report(ad))
          .extracting(BudgetReport::getSpentTotalMicros, BudgetReport::getSpentTodayMicros)
          .containsExactly(4321L, 0L);
      one.calls.record(source, 3, event(ad, 100, 0));
      watch.awaitStatus(ad, BudgetExhausted);
      assertThat(watch.messages().stream().mapToInt(WatchResponse::getExhaustedCount).sum())
          .isOne();
    }
  }

  @Test
  void eachSocket_closedAlone_isBack() {
    long sequence = 0;
    for (LocalRedis node : nodes) {
      List<String> ids =
          Pattern.compile("(?m)^id=(\\d+) .*user=budgetcast")
              .matcher(node.ask("CLIENT LIST").orElseThrow())
              .results()
              .map(client -> client.group(1))
              .toList();
      assertThat(ids).hasSizeGreaterThan(3);
      for (String id : ids) {
        if (node.ask("CLIENT KILL ID " + id).orElseThrow().equals("1")) {
          sequence++;
          // Enough sources to reach every shard.
          for (int i = 0; i < 8; i++) {
            one.recordInTheEnd(source + i, sequence, event(ad, 1, 0));
            other.recordInTheEnd(source + i, sequence, event(ad, 1, 0));
          }
        }
      }
    }
    one.awaitTotal(ad, 8 * sequence);
    other.awaitTotal(ad, 8 * sequence);
  }

  @Test
  void nameOfACountedBatch_withOtherEvents_isRefused_forTheFirstAndLatestFifty() {
    for (long sequence = 1; sequence <= 130; sequence++) {
      one.calls.record(source, sequence, event(ad, sequence, 0), event(ad, 1000, 0));
    }

    for (long sequence : new long[] {1, 50, 81, 130}) {
      assertThatThrownBy(() -> other.calls.record(source, sequence, event(ad, 7, 0)))
          .hasMessageContainingAll("INVALID_ARGUMENT", "sequence " + sequence, "other events");
      assertThat(other.calls.record(source, sequence, event(ad, 1000, 0), event(ad, sequence, 0)))
          .isTrue();
    }
    assertThat(other.calls.record(source, 80, event(ad, 7, 0))).isTrue();
    assertThat(one.total(ad)).isEqualTo(130 * 131 / 2 + 130 * 1000);
  }

  @Test
  void largeBatch_isCountedWhole() {
    long[] ads = SharedCassandra.newAds(5000);
    one.calls.record(
        source,
        1,
        Arrays.stream(ads).mapToObj(each -> event(each, each, 0)).toArray(SpendEvent[]::new));

    for (long each : new long[] {ads[0], ads[1999], ads[2000], ads[4999]}) {
      assertThat(other.total(each)).isEqualTo(each);
      eventually(() -> assertThat(LedgerReplica.flushed(site, each)).isEqualTo(each));
    }
  }

  @Test
  void manyBatches_leaveNothingQueued_andIdleSourcesAreForgotten() {
    try (LedgerReplica brief =
        new LedgerReplica(
            DocumentedAcl.uri(nodes.get(0)), site, "ledger.forget-sources-after=2s")) {
      LongStream.rangeClosed(1, 50)
          .forEach(sequence -> brief.calls.record("idle", sequence, event(ad, 1, 0)));
      assertThat(keys("*seen:idle")).isOne();

      eventually(() -> assertThat(keys("*seen:idle")).isZero());
      eventually(() -> assertThat(brief.calls.metric("budgetcast_ledger_backlog_bytes")).isZero());
      assertThat(brief.total(ad)).isEqualTo(50);
    }
  }

  @Test
  void countersAndLedger_areAddedUp() {
    try (LedgerReplica both =
        new LedgerReplica(
            DocumentedAcl.uri(nodes.get(0)),
            site,
            "spend.counters=true",
            "polling.longest=200ms")) {
      both.calls.put(Calls.total(ad, 10));
      try (var watch = both.watch(ad)) {
        both.calls.record(source, 1, event(ad, 4, 0));
        watch.awaitStatus(ad, BudgetAvailable);
        SharedCassandra.spend(ad, 6);
        watch.awaitStatus(ad, BudgetExhausted);
      }
      assertThat(
              both.calls.days(ad, "2020-01-01", "2999-01-01").values().stream()
                  .mapToLong(Long::longValue)
                  .sum())
          .isEqualTo(10);
      assertThat(one.total(ad)).isEqualTo(4);
    }
  }
}
