package io.budgetcast.server.group;

import static io.budgetcast.server.testing.Eventually.eventually;
import static io.budgetcast.server.testing.SharedCassandra.newAd;
import static org.assertj.core.api.Assertions.assertThat;

import io.budgetcast.server.Replica;
import io.budgetcast.server.settings.Settings;
import io.budgetcast.server.testing.Admin;
import io.budgetcast.server.testing.Calls;
import io.budgetcast.server.testing.LedgerReplica;
import io.budgetcast.server.testing.RawStream;
import io.budgetcast.server.testing.SetClock;
import io.budgetcast.server.testing.SharedCassandra;
import io.budgetcast.stores.LocalRedis;
import io.budgetcast.v1.WatchRequest;
import io.budgetcast.v1.WatchResponse;
import java.time.Instant;
import java.time.LocalDate;
import java.time.ZoneId;
import java.time.ZoneOffset;
import java.util.ArrayList;
import java.util.List;

/** One replica with a clock that can be set, and spend in counters or in the ledger. */
final class Stack implements AutoCloseable {
  enum Mode {
    COUNTERS,
    COUNTERS_SWEPT,
    LEDGER,
    LEDGER_SWEPT;

    boolean counters() {
      return this == COUNTERS || this == COUNTERS_SWEPT;
    }
  }

  private static final String KEYSPACE = "grouped";

  static {
    SharedCassandra.createKeyspace(KEYSPACE);
  }

  final SetClock clock;
  final Calls calls;
  final Admin admin;
  private final Replica replica;
  private final LocalRedis redis;
  private long sequence;

  /** With the ledger the safety net is too slow to matter, so all must be pushed. */
  Stack(Mode mode, long millis, String... more) {
    clock = new SetClock(millis);
    redis = mode.counters() ? null : LedgerReplica.redis().start();
    List<String> settings =
        new ArrayList<>(
            List.of(
                "cassandra.keyspace=" + KEYSPACE,
                "polling.shortest=20ms",
                "polling.longest=300ms",
                "polling.sweep=" + (mode.name().endsWith("SWEPT") ? "always" : "never")));
    if (redis != null) {
      LedgerReplica.forgetSites(KEYSPACE);
      settings.addAll(
          List.of(
              "redis.uri=" + redis.uri(),
              "site.name=s" + newAd(),
              "spend.counters=false",
              "polling.safety-net=50m",
              "ledger.flush-every=100ms"));
    }
    settings.addAll(List.of(more));
    replica =
        Replica.start(
            Settings.of(SharedCassandra.config(settings.toArray(String[]::new))),
            clock,
            store -> store);
    calls = new Calls(replica.port(), replica.adminPort());
    admin = new Admin(calls);
    eventually(() -> assertThat(replica.ready()).isTrue());
  }

  RawStream<WatchRequest, WatchResponse> watchWithRates() {
    return RawStream.watch(replica.port())
        .send(WatchRequest.newBuilder().setPassRates(true).build());
  }

  RawStream<WatchRequest, WatchResponse> watch(long... ads) {
    return RawStream.watch(replica.port()).send(RawStream.subscribe(1, ads));
  }

  void spend(long ad, long micros) {
    spend(ad, micros, clock.epochMillis(), ZoneOffset.UTC);
  }

  /** The zone is the ad's, which a tracker of counters must know. */
  void spend(long ad, long micros, long at, ZoneId zone) {
    if (redis != null) {
      calls.record("test", ++sequence, Calls.event(ad, micros, at));
    } else {
      String add =
          "UPDATE $spend_counters SET micros = micros + ? WHERE ad_id = ? AND period = ?; ";
      run(
          "BEGIN COUNTER BATCH " + add + add + "APPLY BATCH",
          micros,
          ad,
          "total",
          micros,
          ad,
          LocalDate.ofInstant(Instant.ofEpochMilli(at), zone).toString());
    }
  }

  /** In the CQL, $ is the keyspace. */
  static void run(String cql, Object... values) {
    SharedCassandra.cql(cql.replace("$", KEYSPACE + "."), values);
  }

  @Override
  public void close() {
    calls.close();
    replica.close();
    if (redis != null) {
      redis.close();
    }
  }
}
