package io.budgetcast.server.backup;

import com.google.common.collect.Maps;
import com.google.common.collect.Sets;
import com.google.common.util.concurrent.Uninterruptibles;
import io.budgetcast.server.cassandra.CassandraRecovery;
import io.budgetcast.server.cassandra.CassandraRoster;
import io.budgetcast.server.cassandra.CassandraRows;
import io.budgetcast.server.cassandra.CassandraStore;
import io.budgetcast.server.store.FlushProgress;
import io.budgetcast.server.store.RecoveryStore;
import io.budgetcast.server.store.RosterEntry;
import io.budgetcast.server.store.RosterStore;
import io.budgetcast.server.store.Series;
import io.budgetcast.server.time.Futures;
import java.time.Duration;
import java.time.Instant;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;

/**
 * Waits until Cassandra has all spend that any working site had acknowledged when the wait began.
 */
final class FlushWait {
  private static final Duration PAUSE = Duration.ofMillis(200);
  private static final Duration PATIENCE = Duration.ofMinutes(2);

  /** A heartbeat has the counts of a check that may be this old. */
  private static final long COUNTS_AGE_MILLIS = 1000;

  /**
   * A site that works gives its counts every second, unless a replica of format 6 speaks for it.
   */
  private static final Duration COUNTS_WITHIN = Duration.ofSeconds(15);

  private final RosterStore roster;
  private final RecoveryStore flushes;
  private final CassandraRows keyspace;

  FlushWait(CassandraStore store) {
    roster = new CassandraRoster(store);
    flushes = new CassandraRecovery(store);
    keyspace = new CassandraRows(store);
  }

  /** It blocks. Returns a warning for each site of which it cannot tell. */
  List<String> await() {
    Instant began = keyspace.now();
    Map<String, Map<Long, Long>> counted = new HashMap<>();
    while (true) {
      Map<String, RosterEntry> sites =
          Maps.filterValues(Futures.await(roster.read()), RosterEntry::getsBatches);
      Duration waited = Duration.between(began, keyspace.now());
      sites.forEach(
          (site, entry) -> {
            if (entry.countedAtMillis() > began.toEpochMilli() + COUNTS_AGE_MILLIS) {
              counted.putIfAbsent(site, entry.counted());
            }
          });
      Map<Series, FlushProgress> flushed = Futures.await(flushes.readProgress(sites.keySet()));
      Set<String> awaited =
          Maps.filterEntries(
                  sites,
                  site ->
                      counted.containsKey(site.getKey())
                          ? !isFlushed(
                              site.getKey(),
                              site.getValue(),
                              counted.getOrDefault(site.getKey(), Map.of()),
                              flushed)
                          : site.getValue().working() && waited.compareTo(COUNTS_WITHIN) < 0)
              .keySet();
      if (awaited.isEmpty()) {
        return Sets.difference(sites.keySet(), counted.keySet()).stream()
            .map(
                site ->
                    "site "
                        + site
                        + " has not said what it has counted, so any spend that waits in its Redis is not in the backup")
            .toList();
      }
      if (waited.compareTo(PATIENCE) > 0) {
        throw BackupException.failed(
            "site %s has not flushed its spend within %d minutes; see its budgetcast_ledger_backlog_bytes and its log"
                .formatted(String.join(", ", awaited), PATIENCE.toMinutes()));
      }
      Uninterruptibles.sleepUninterruptibly(PAUSE);
    }
  }

  /** An epoch that a later heartbeat leaves out has been flushed as far as it ever will be. */
  private static boolean isFlushed(
      String site, RosterEntry now, Map<Long, Long> counted, Map<Series, FlushProgress> flushed) {
    return counted.entrySet().stream()
        .allMatch(
            epoch ->
                !now.live().contains(epoch.getKey())
                    || flushed
                            .getOrDefault(
                                new Series(site, epoch.getKey()), new FlushProgress(0, 0, 0))
                            .finished()
                        >= epoch.getValue());
  }
}
