package io.budgetcast.server.site;

import com.google.common.collect.Range;
import com.google.common.util.concurrent.Uninterruptibles;
import io.budgetcast.server.ledger.Ledger;
import io.budgetcast.server.ledger.SiteMarkers;
import io.budgetcast.server.store.RosterEntry;
import io.budgetcast.server.store.RosterStore;
import io.budgetcast.server.time.Futures;
import java.time.Duration;
import java.util.Collections;
import java.util.Optional;

/**
 * Makes sure that all replicas of a site use one Redis, since a batch would count once in each.
 *
 * <p>Addresses cannot tell, so the Redis holds a random number, and the roster has it too. A
 * replica that has seen the two agree puts the number back if its Redis loses it. One that finds
 * another number does not count, and takes the site over only once that has fallen silent and no
 * replica waits for its Redis any more.
 */
public final class RedisBinding {
  /** A site that works says so every second, and has a new steward within two. */
  private static final Duration SILENT_AFTER = Duration.ofSeconds(5);

  /** After Cassandra was away every site looks silent, until it has had time to speak. */
  private static final long WATCH_FOR = Duration.ofMillis(2500).toNanos();

  private static final Duration CLAIM_AFTER = Duration.ofSeconds(2);

  /** No failover takes longer, and a Redis that is gone for good must be replaceable. */
  private static final Duration CLAIM_UNTIL = Duration.ofMinutes(2);

  private static final Duration PAUSE = Duration.ofMillis(100);

  private final String site;
  private final Membership membership;
  private final RosterStore store;
  private final Ledger ledger;
  private final SiteMarkers markers;
  private volatile long id;
  private long watchingSince;

  public RedisBinding(
      String site,
      Membership membership,
      RosterStore store,
      Ledger ledger,
      SiteMarkers markers,
      long random) {
    this.site = site;
    this.membership = membership;
    this.store = store;
    this.ledger = ledger;
    this.markers = markers;
    id = random | 1;
    watchingSince = ledger.clock().nanos();
  }

  /**
   * For start-up. It blocks, throws if a store fails, and throws {@link IllegalArgumentException}
   * if the site goes on working with another Redis.
   */
  public void await() {
    long deadline = ledger.clock().nanos() + SILENT_AFTER.plusSeconds(1).toNanos();
    while (!check() && ledger.connected() && membership.roster().isPresent()) {
      if (ledger.clock().nanos() - deadline > 0) {
        throw new IllegalArgumentException("budgetcast.redis: " + another());
      }
      Uninterruptibles.sleepUninterruptibly(PAUSE);
      ledger.maintain();
    }
  }

  /** Returns whether this replica's Redis is the site's. It blocks, and throws if a store fails. */
  public boolean check() {
    long since = watchingSince;
    watchingSince = ledger.clock().nanos();
    RosterEntry entry = membership.roster().map(roster -> roster.of(site)).orElse(null);
    if (entry == null || !ledger.connected()) {
      return false;
    }
    id = markers.name(id, id == entry.redisId());
    if (id != entry.redisId()) {
      entry = membership.refresh().of(site);
      if (id != entry.redisId() && mayTakeOver(entry, since)) {
        Futures.await(store.replaceRedis(site, entry.redisId(), id));
        entry = membership.refresh().of(site);
      }
      watchingSince = since;
    }
    boolean bound = id == entry.redisId();
    if (membership.setWrongRedis(bound ? Optional.empty() : Optional.of(another()))) {
      ledger.maintain();
    }
    return bound;
  }

  /**
   * Keeps the site for this replica's Redis while that is away. It blocks, and throws if Cassandra
   * fails. Call it about once a second, on a thread that does not wait for Redis.
   */
  public void claim() {
    RosterEntry entry = membership.roster().map(roster -> roster.of(site)).orElse(RosterEntry.NONE);
    if (entry.redisId() == id && Range.closed(CLAIM_AFTER, CLAIM_UNTIL).contains(entry.silence())) {
      Futures.await(store.claimRedis(site));
    }
  }

  private boolean mayTakeOver(RosterEntry entry, long since) {
    boolean silent = entry.silence().compareTo(SILENT_AFTER) >= 0;
    return entry.redisId() == 0
        ? silent || !Collections.disjoint(entry.live(), ledger.liveEpochs())
        : silent
            && ledger.clock().nanos() - since > WATCH_FOR
            && Futures.await(store.sinceRedisClaimed(site)).compareTo(SILENT_AFTER) >= 0;
  }

  private String another() {
    return "site %s is working with another Redis than this replica's, so spend could count twice; give all its replicas the same budgetcast.redis.uri and prefix, or this one another budgetcast.site.name"
        .formatted(site);
  }
}
