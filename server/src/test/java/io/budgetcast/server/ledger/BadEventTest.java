package io.budgetcast.server.ledger;

import static io.budgetcast.server.testing.Calls.event;
import static io.budgetcast.server.testing.SharedCassandra.newAd;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.budgetcast.client.Servers;
import io.budgetcast.client.Spend;
import io.budgetcast.client.SpendRefusedException;
import io.budgetcast.client.SpendReporter;
import io.budgetcast.server.testing.LedgerReplica;
import io.budgetcast.stores.LocalRedis;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;

/** A bad event costs only itself. */
class BadEventTest {
  private record Refused(String source, long sequence, List<Spend> events, String reason) {}

  private static final Duration WAIT = Duration.ofSeconds(45);

  @AutoClose private final LocalRedis redis = LedgerReplica.redis().start();
  private final String site = LedgerReplica.newSite();
  @AutoClose private final LedgerReplica replica = new LedgerReplica(redis.uri(), site);
  private final Servers servers = Servers.at("127.0.0.1:" + replica.replica.port());
  private final List<Refused> refused = new CopyOnWriteArrayList<>();
  private final long ad = newAd();
  private final long other = newAd();

  private SpendReporter listening() {
    return SpendReporter.builder(servers)
        .onRefused(
            (source, sequence, events, reason) ->
                refused.add(new Refused(source, sequence, events, reason)))
        .build();
  }

  @Test
  void recordedEventThatOverflows_reachesTheListener_andTheRestOfItsBatchCounts() throws Exception {
    try (SpendReporter reporter = listening()) {
      assertThat(reporter.record(ad, Long.MAX_VALUE) && reporter.flush(WAIT)).isTrue();
      for (int i = 0; i < 20; i++) {
        assertThat(reporter.record(ad, 1) && reporter.record(other, 5)).isTrue();
      }
      assertThat(reporter.flush(WAIT)).isTrue();

      assertThat(replica.total(other)).isEqualTo(100);
      assertThat(refused).allMatch(each -> each.reason().contains("overflow"));
      assertThat(refused)
          .flatMap(Refused::events)
          .hasSize(20)
          .allMatch(event -> event.adId() == ad);
      Refused first = refused.get(0);
      assertThat(
              reporter
                  .send(first.source(), first.sequence(), List.of(new Spend(other, 1, 0)))
                  .join())
          .as("the name that the listener got is free")
          .isFalse();
    }
  }

  @Test
  void sentBatch_countsItsGoodEvents_onceThroughAReplay_butWithoutAListenerIsRefused() {
    List<Spend> events =
        List.of(new Spend(ad, -1, 0), new Spend(other, 5, 0), new Spend(ad, 1, 1234));
    try (SpendReporter deaf = SpendReporter.builder(servers).build();
        SpendReporter reporter = listening()) {
      assertThatThrownBy(deaf.send("log", 1, events)::join)
          .hasCauseInstanceOf(SpendRefusedException.class);
      assertThatThrownBy(reporter.send("log", 1, events.subList(0, 1))::join)
          .hasCauseInstanceOf(SpendRefusedException.class)
          .hasMessageContaining("negative");

      assertThat(reporter.send("log", 1, events).join()).isFalse();
      assertThat(reporter.send("log", 1, events).join()).isTrue();
      assertThat(deaf.send("log", 1, events).join()).isTrue();
    }

    assertThat(List.of(replica.total(ad), replica.total(other))).containsExactly(0L, 5L);
    assertThat(refused).flatMap(Refused::events).containsExactly(events.get(0), events.get(2));
  }

  @Test
  void refusedBatches_useUpNoGaps_butSkippedSequencesDo() {
    String fill =
        "for n = 1, 99999 do local s = string.format('%020d', 2 * n); redis.call('ZADD', KEYS[1], 0, s .. s) end return 1";
    assertThat(redis.ask("EVAL \"" + fill + "\" 1 {" + site + ":0}:seen:s")).contains("1");

    for (long sequence = 199_999; sequence < 200_010; sequence += 2) {
      long bad = sequence;
      assertThatThrownBy(() -> replica.calls.record("s", bad, event(ad, -1, 0)))
          .hasMessageContaining("negative");
      assertThat(replica.calls.record("s", bad + 1, event(ad, 1, 0))).isFalse();
    }

    assertThat(replica.calls.record("s", 300_000, event(ad, 1, 0))).isFalse();
    assertThatThrownBy(() -> replica.calls.record("s", 300_002, event(ad, 1, 0)))
        .hasMessageContaining("gaps");
  }
}
