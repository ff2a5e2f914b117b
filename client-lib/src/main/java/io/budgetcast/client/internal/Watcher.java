package io.budgetcast.client.internal;

import static java.util.concurrent.TimeUnit.NANOSECONDS;

import io.budgetcast.client.AccessRefusedException;
import io.budgetcast.client.AdStatus;
import io.budgetcast.client.BudgetClient;
import io.budgetcast.client.ClientStats;
import io.budgetcast.v1.WatchResponse;
import java.time.Duration;
import java.util.Arrays;
import java.util.EnumMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.function.DoubleSupplier;
import java.util.function.IntToLongFunction;
import java.util.function.LongSupplier;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Keeps the table fed: connects, reconnects, and moves between replicas.
 *
 * <p>The <em>current</em> feed writes the statuses that readers see. During a move a <em>next</em>
 * feed gets the same subscriptions and fills the table's second cache. It takes over once it has
 * answered them all and is no worse than the current one, or at once if the current one ends.
 *
 * <p>It has no thread. The network, the pulse and the user's calls all enter under its monitor, and
 * none of them blocks while holding it.
 */
final class Watcher implements Link.Owner {
  /** A cold replica may need a while to read a long list of ads. */
  private static final long MOVE_TIMEOUT = Duration.ofSeconds(60).toNanos();

  /** How long a complete second cache may stay worse, say while one replica lags a change. */
  private static final long WORSE_TIMEOUT = Duration.ofSeconds(2).toNanos();

  private static final Logger log = LoggerFactory.getLogger(BudgetClient.class);

  private final AdTable table;
  private final WantedAds wanted;
  private final Dialer dialer;
  private final ClientOptions options;
  private final LongSupplier clock;
  private final DoubleSupplier random;
  private final Backoff backoff;

  private @Nullable Feed current;
  private @Nullable Feed next;
  private long token = 1;
  private long attemptAt;
  private long moveAt;
  private long giveUpMoveAt;
  private long sweepAt;
  private boolean closed;

  private Failure lastFailure = Failure.of("");
  private boolean failing;
  private int unanswered;
  private long disconnects;
  private long moves;
  private long failedAttempts;
  private long adsTurnedAway;

  Watcher(
      AdTable table,
      WantedAds wanted,
      Dialer dialer,
      ClientOptions options,
      LongSupplier clock,
      DoubleSupplier random) {
    this.table = table;
    this.wanted = wanted;
    this.dialer = dialer;
    this.options = options;
    this.clock = clock;
    this.random = random;
    backoff = new Backoff(random);
    attemptAt = clock.getAsLong();
    sweepAt = attemptAt;
  }

  synchronized void tick() {
    if (closed) {
      return;
    }
    long now = clock.getAsLong();
    checkAlive(next, now);
    checkAlive(current, now);
    if (next != null && now - giveUpMoveAt > 0) {
      settleOverdueMove(next, now);
    }
    subscribeWanted();
    if (now - sweepAt >= 0) {
      sweepAt = now + options.idleAfter().toNanos() / AdTable.IDLE_SWEEPS;
      drop(table.sweep());
    }
    if (next == null && now - attemptAt >= 0) {
      if (current == null) {
        Feed feed = open(now);
        current = feed;
        sendAll(feed);
        scheduleMove(now);
      } else if (current.greeted && (current.draining || now - moveAt >= 0)) {
        next = open(now);
        giveUpMoveAt = now + MOVE_TIMEOUT;
      }
    }
  }

  synchronized void subscribe(long[] ids) {
    if (closed) {
      throw new IllegalStateException("the client is closed");
    }
    if (table.size() + (long) ids.length > options.maxAds()
        && table.size() + Arrays.stream(ids).filter(id -> !table.contains(id)).distinct().count()
            > options.maxAds()) {
      throw new IllegalStateException(
          "the client would have more than maxAds (" + options.maxAds() + ") ads");
    }
    add(ids, true);
  }

  synchronized void unsubscribe(long[] ids) {
    // An ask that came before this call must not bring the ad back after it.
    subscribeWanted();
    drop(ids);
  }

  synchronized boolean awaitSnapshot(Duration timeout) throws InterruptedException {
    subscribeWanted();
    long needed = token;
    long began = System.nanoTime();
    long allowed = NANOSECONDS.convert(timeout);
    while (current == null || !current.synced() || current.answeredToken < needed) {
      if (failing && lastFailure.accessRefused() && (current == null || !current.greeted)) {
        throw new AccessRefusedException(lastFailure.text());
      }
      long left = allowed - (System.nanoTime() - began);
      if (closed || left <= 0) {
        return false;
      }
      NANOSECONDS.timedWait(this, left);
    }
    return true;
  }

  synchronized ClientStats stats() {
    Map<AdStatus, Integer> counts = new EnumMap<>(AdStatus.class);
    for (int code = AdTable.UNKNOWN; code <= AdTable.ERROR; code++) {
      counts.put(AdTable.toStatus(code), table.count(code));
    }
    return new Stats(
        current != null && current.greeted,
        current == null ? "" : current.serverName,
        counts,
        disconnects,
        moves,
        failedAttempts,
        adsTurnedAway,
        lastFailure.text());
  }

  synchronized void close() {
    closed = true;
    table.clearSecond();
    table.swap();
    feeds().forEach(feed -> feed.link.close());
    current = null;
    next = null;
    notifyAll();
  }

  @Override
  public synchronized void received(Link link, WatchResponse response) {
    Feed feed = next != null && next.link.equals(link) ? next : Objects.requireNonNull(current);
    boolean isCurrent = feed.equals(current);
    boolean wasSynced = feed.synced();
    long now = clock.getAsLong();
    apply(response.getAvailableCount(), response::getAvailable, AdTable.AVAILABLE, isCurrent);
    apply(response.getExhaustedCount(), response::getExhausted, AdTable.EXHAUSTED, isCurrent);
    apply(response.getErrorCount(), response::getError, AdTable.ERROR, isCurrent);
    feed.heard(response, now);
    if (!isCurrent && feed.draining) {
      ended(link, Failure.of("the new replica is draining"));
    } else if (feed.snapshotToken == 0) {
      // A move subscribes only once it is welcome, which spares a replica that is in trouble.
      sendAll(feed);
    } else if (isCurrent) {
      if (!wasSynced && feed.synced()) {
        settled(feed);
      }
    } else if (feed.synced()) {
      giveUpMoveAt = wasSynced ? giveUpMoveAt : now + WORSE_TIMEOUT;
      if (table.worseInSecond() == 0) {
        moves++;
        promoteNext(now);
      }
    }
    if (response.getSyncToken() != 0) {
      notifyAll();
    }
  }

  @Override
  public synchronized void ended(Link link, Failure failure) {
    long now = clock.getAsLong();
    boolean lost = current != null && current.link.equals(link) && current.greeted;
    String what = "Cannot connect to Budgetcast";
    if (next != null && next.link.equals(link)) {
      what = "Cannot move to another Budgetcast replica";
      link.close();
      next = null;
      table.clearSecond();
    } else {
      if (current != null && current.synced() && !failure.accessRefused()) {
        // Failed moves may have raised it, and must not delay the recovery from a real loss.
        backoff.reset();
      }
      promoteNext(now);
    }
    disconnects += lost ? 1 : 0;
    failedAttempts += lost ? 0 : 1;
    attemptAt = now + backoff.nextNanos();
    if (!failing || !failure.equals(lastFailure)) {
      log.warn("{}: {}", lost ? "Lost the connection to Budgetcast" : what, failure.text());
    }
    failing = true;
    lastFailure = failure;
    notifyAll();
  }

  /** A replica that is draining will soon take every ad with it, so a few are worth giving up. */
  private void settleOverdueMove(Feed feed, long now) {
    if (!feed.synced()) {
      ended(feed.link, Failure.of("the new replica did not answer every ad in time"));
    } else if (current != null && current.draining && table.worseInSecond() <= table.size() / 100) {
      moves++;
      promoteNext(now);
    } else {
      ended(feed.link, Failure.of("the new replica has errors for ads that are known here"));
    }
  }

  /**
   * Makes the next feed current. If there is none its cache is empty, so every ad turns unknown.
   */
  private void promoteNext(long now) {
    Feed old = Objects.requireNonNull(current);
    table.swap();
    current = next;
    next = null;
    old.link.close();
    scheduleMove(now);
    if (current != null && current.synced()) {
      settled(current);
    }
    notifyAll();
  }

  private void settled(Feed feed) {
    if (failing) {
      log.info("Connected to Budgetcast replica {}", feed.serverName);
    }
    failing = false;
    backoff.reset();
    unanswered = 0;
    dialer.succeeded();
  }

  private void apply(int count, IntToLongFunction ids, int status, boolean visible) {
    for (int i = 0; i < count; i++) {
      if (visible) {
        table.set(ids.applyAsLong(i), status);
      } else {
        table.setSecond(ids.applyAsLong(i), status);
      }
    }
  }

  private void checkAlive(@Nullable Feed feed, long now) {
    String fault = feed == null ? null : feed.fault(now);
    if (feed != null && fault != null) {
      unanswered += !feed.greeted && feed.silent(now) ? 1 : 0;
      ended(feed.link, Failure.of(fault));
    }
  }

  private Feed open(long now) {
    Feed feed = new Feed(new Link(this, dialer, options), now, unanswered);
    feed.link.open();
    return feed;
  }

  private void scheduleMove(long now) {
    moveAt = now + (long) (options.moveEvery().toNanos() * (0.8 + 0.2 * random.getAsDouble()));
  }

  private void sendAll(Feed feed) {
    feed.snapshotToken = token;
    feed.link.send(table.ids(), true, token);
  }

  private void subscribeWanted() {
    if (wanted.any() && !closed) {
      add(wanted.drain(), false);
    }
  }

  private void add(long[] ids, boolean pin) {
    int room = Math.min(ids.length, options.maxAds() - table.size());
    table.expect(room);
    long[] added = new long[room];
    int count = 0;
    for (long id : ids) {
      if (count == room && !table.contains(id)) {
        if (adsTurnedAway++ == 0) {
          log.warn(
              "The client has its most ads (maxAds = {}); others stay unknown", options.maxAds());
        }
      } else if (table.add(id, pin)) {
        added[count++] = id;
      }
    }
    if (count > 0) {
      send(Arrays.copyOf(added, count), true, ++token);
    }
  }

  private void drop(long[] ids) {
    long[] removed = Arrays.stream(ids).filter(table::remove).toArray();
    if (removed.length > 0) {
      send(removed, false, 0);
    }
  }

  private void send(long[] ids, boolean subscribe, long syncToken) {
    for (Feed feed : feeds()) {
      if (feed.snapshotToken != 0) {
        feed.link.send(ids, subscribe, syncToken);
      }
    }
  }

  private List<Feed> feeds() {
    return Stream.of(current, next).filter(Objects::nonNull).toList();
  }
}
