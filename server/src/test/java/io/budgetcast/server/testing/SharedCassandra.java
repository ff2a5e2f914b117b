package io.budgetcast.server.testing;

import com.datastax.oss.driver.api.core.CqlSession;
import com.datastax.oss.driver.api.core.cql.Row;
import com.datastax.oss.driver.api.core.cql.SimpleStatement;
import com.typesafe.config.Config;
import io.budgetcast.server.cassandra.Schema;
import io.budgetcast.server.cassandra.Sessions;
import io.budgetcast.server.settings.Settings;
import io.budgetcast.server.settings.SettingsSources;
import io.budgetcast.stores.LocalCassandra;
import io.budgetcast.stores.Ports;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.time.LocalDate;
import java.time.ZoneOffset;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.atomic.AtomicLong;
import java.util.stream.LongStream;

/**
 * One real Cassandra for all tests of a run, which stops with the run. Each test takes ads of its
 * own.
 */
public final class SharedCassandra {
  private static final AtomicLong nextAd = new AtomicLong(1_000_000);

  public static final LocalCassandra NODE =
      new LocalCassandra(scratch("cassandra"), Ports.free(), "").start();
  public static final CqlSession SESSION = connect();

  static {
    createKeyspace("budgetcast");
  }

  private SharedCassandra() {}

  /** A new folder below target. */
  public static Path scratch(String purpose) {
    try {
      return Files.createTempDirectory(
              Files.createDirectories(Path.of("target", "scratch")), purpose)
          .toAbsolutePath();
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  /** Takes settings as {@code name=value}. Both ports are left to the system. */
  public static Config config(String... settings) {
    Map<String, String> flags =
        new HashMap<>(
            Map.of("port", "0", "admin-port", "0", "cassandra.contact-points", NODE.address()));
    // Most tests spend in lumps, and expect an ad to be served in full until its cap.
    flags.put("spend.reporting-delay", "0s");
    for (String setting : settings) {
      flags.put(
          setting.substring(0, setting.indexOf('=')), setting.substring(setting.indexOf('=') + 1));
    }
    return SettingsSources.merge(null, Map.of(), flags);
  }

  public static long newAd() {
    return nextAd.getAndIncrement();
  }

  public static long[] newAds(int count) {
    long first = nextAd.getAndAdd(count);
    return LongStream.range(first, first + count).toArray();
  }

  public static List<Row> cql(String statement, Object... values) {
    return SESSION
        .execute(SimpleStatement.newInstance(statement, values).setTimeout(Duration.ofSeconds(30)))
        .all();
  }

  /** Adds spend with plain CQL, as a tracker does, for a day in UTC. */
  public static void spend(long ad, long micros) {
    spend(ad, "total", micros);
    spend(ad, LocalDate.now(ZoneOffset.UTC).toString(), micros);
  }

  public static void spend(long ad, String period, long micros) {
    cql(
        "UPDATE budgetcast.spend_counters SET micros = micros + ? WHERE ad_id = ? AND period = ?",
        micros,
        ad,
        period);
  }

  /**
   * Creates a keyspace in which replicas with and without Redis or counters can follow each other.
   */
  public static void createKeyspace(String name) {
    Schema.apply(Settings.cassandra(config("cassandra.keyspace=" + name, "cassandra.timeout=20s")));
    cql(
        "UPDATE "
            + name
            + ".deployment SET counters = 'either', ledger = 'either' WHERE fleet = 0");
  }

  private static CqlSession connect() {
    Runtime.getRuntime().addShutdownHook(new Thread(() -> NODE.child().kill()));
    return Sessions.open(Settings.cassandra(config()));
  }
}
