package io.budgetcast.server.testing;

import static io.budgetcast.server.testing.Eventually.eventually;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatCode;

import com.datastax.oss.driver.api.core.cql.Row;
import com.google.errorprone.annotations.CanIgnoreReturnValue;
import io.budgetcast.server.Replica;
import io.budgetcast.server.settings.Settings;
import io.budgetcast.server.time.Ticker;
import io.budgetcast.stores.LocalRedis;
import io.budgetcast.stores.Ports;
import io.budgetcast.v1.SpendEvent;
import io.budgetcast.v1.WatchRequest;
import io.budgetcast.v1.WatchResponse;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.stream.Stream;

/**
 * A replica with a ledger on the shared Cassandra, without counters and with a safety net too slow
 * to matter.
 */
public final class LedgerReplica implements AutoCloseable {
  private static final AtomicInteger names = new AtomicInteger();

  public final Replica replica;
  public final Calls calls;

  public LedgerReplica(String redisUri, String site, String... settings) {
    this(Ticker.SYSTEM, redisUri, site, settings);
  }

  public LedgerReplica(Ticker ticker, String redisUri, String site, String... settings) {
    Stream<String> own =
        Stream.of(
            "redis.uri=" + redisUri,
            "site.name=" + site,
            "redis.prefix=" + site,
            "spend.counters=false",
            "polling.safety-net=50m",
            "ledger.flush-every=100ms");
    replica =
        Replica.start(
            Settings.of(
                SharedCassandra.config(
                    Stream.concat(own, Stream.of(settings)).toArray(String[]::new))),
            ticker,
            store -> store);
    calls = new Calls(replica.port(), replica.adminPort());
    eventually(() -> assertThat(replica.ready()).isTrue());
  }

  /**
   * A name that keeps a test's keys and rows apart from all others. The sites of a keyspace are one
   * deployment, so this forgets all that have run; take a test's names before any of them starts.
   */
  public static String newSite() {
    forgetSites("budgetcast");
    return "site" + names.incrementAndGet();
  }

  /** A replica that still runs takes this for a loss, and stops all ads until the next call. */
  public static void forgetSites(String keyspace) {
    SharedCassandra.cql("UPDATE " + keyspace + ".deployment SET stopped = '' WHERE fleet = 0");
    SharedCassandra.cql("DELETE FROM " + keyspace + ".site_roster WHERE fleet = 0");
    for (Row row :
        SharedCassandra.cql("SELECT DISTINCT site FROM " + keyspace + ".ledger_epochs")) {
      SharedCassandra.cql(
          "DELETE FROM " + keyspace + ".ledger_epochs WHERE site = ?", row.getString(0));
    }
  }

  public static LocalRedis redis(String... options) {
    return new LocalRedis(SharedCassandra.scratch("redis"), Ports.free(), options);
  }

  public static long flushed(String site, long ad) {
    return SharedCassandra.cql(
            "SELECT micros FROM budgetcast.ledger_totals WHERE ad_id = ? AND site = ?", ad, site)
        .stream()
        .mapToLong(row -> row.getLong(0))
        .sum();
  }

  public RawStream<WatchRequest, WatchResponse> watch(long... ads) {
    return RawStream.watch(replica.port()).send(RawStream.subscribe(1, ads));
  }

  /** Sends a batch until it is answered, as a reporter would. Returns whether it is a duplicate. */
  @CanIgnoreReturnValue
  public boolean recordInTheEnd(String source, long sequence, SpendEvent... events) {
    AtomicBoolean duplicate = new AtomicBoolean();
    eventually(
        () ->
            assertThatCode(() -> duplicate.set(calls.record(source, sequence, events)))
                .doesNotThrowAnyException());
    return duplicate.get();
  }

  /** Reads may be unavailable meanwhile. */
  public void awaitTotal(long ad, long micros) {
    eventually(
        () ->
            assertThatCode(() -> assertThat(total(ad)).isEqualTo(micros))
                .doesNotThrowAnyException());
  }

  public long total(long ad) {
    return calls.report(ad).getSpentTotalMicros();
  }

  @Override
  public void close() {
    calls.close();
    replica.close();
  }
}
