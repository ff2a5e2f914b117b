package io.budgetcast.cli.demo;

import com.datastax.oss.driver.api.core.CqlSession;
import com.datastax.oss.driver.api.core.cql.PreparedStatement;
import io.budgetcast.server.cassandra.CassandraSettings;
import io.budgetcast.server.cassandra.Sessions;
import java.time.LocalDate;
import java.time.ZoneOffset;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;

/** Adds impressions to the counters in Cassandra, as a team's own tracker would. */
final class Tracker implements AutoCloseable {
  private final Map<Long, Long> unwritten = new ConcurrentHashMap<>();
  private final CqlSession session;
  private final PreparedStatement add;

  Tracker(CassandraSettings settings) {
    session = Sessions.open(settings);
    add =
        session.prepare(
            "UPDATE "
                + settings.keyspace()
                + ".spend_counters SET micros = micros + ? WHERE ad_id = ? AND period = ?");
  }

  void record(long adId, long micros) {
    unwritten.merge(adId, micros, Long::sum);
  }

  void flush() {
    List<CompletableFuture<?>> writes = new ArrayList<>();
    for (Long adId : List.copyOf(unwritten.keySet()).stream().limit(200).toList()) {
      Long micros = unwritten.remove(adId);
      for (String period : List.of("total", LocalDate.now(ZoneOffset.UTC).toString())) {
        writes.add(
            session
                .executeAsync(add.bind(micros, adId, period).setIdempotent(false))
                .toCompletableFuture());
      }
    }
    writes.forEach(CompletableFuture::join);
  }

  @Override
  public void close() {
    session.close();
  }
}
