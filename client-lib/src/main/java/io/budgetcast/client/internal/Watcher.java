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
import java.util.Set;
import java.util.function.DoubleSupplier;
import java.util.function.LongSupplier;
import java.util.stream.LongStream;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Keeps the table fed: connects, reconnects, and moves between replicas.
 *
 * <p>The <em>current</em> feed writes the statuses that readers see. During a move a <em>next</em>
 * feed gets the same subscriptions and fills the table's second cache. It takes over once it has
 * answered them all and its {@link MoveBalance} is good enough, or at once if the current one ends.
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
  private final Backoff backoff;
  private final StatusWriter statuses;
  private final MoveTimer moveTimer;

  private @Nullable Feed current;
  private @Nullable Feed next;
  private long token = 1;
  private long attemptAt;
  private MoveTimer.Cause moveCause = MoveTimer.Cause.PERIOD;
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
    statuses = new StatusWriter(table, options.maxAds());
    backoff = new Backoff(random);
    attemptAt = clock.getAsLong();
    sweepAt = attemptAt;
    moveTimer = new MoveTimer(options.moveEvery(), random, attemptAt);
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
    List<Long> doubted = statuses.takeAdsToConfirm();
    if (current != null && !doubted.isEmpty()) {
      current.link.confirm(doubted, statuses::confirmed);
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
        moveTimer.startPeriod(now);
      } else {
        beginMoveIfDue(current, now);
      }
    }
  }

  private void beginMoveIfDue(Feed from, long now) {
    MoveTimer.Cause cause = moveTimer.due(from, now);
    if (cause != null) {
      moveCause = cause;
      next = open(now);
      giveUpMoveAt = now + MOVE_TIMEOUT;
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
        current == null ? 0 : current.overLimit.size(),
        current == null || current.overLimit.isEmpty() ? "" : current.limit,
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
    boolean wasDraining = feed.draining;
    boolean hadExcess = !feed.overLimit.isEmpty();
    feed.heard(response, now);
    if (!response.getLimit().isEmpty() && feed.limit.isEmpty() && isCurrent) {
      log.warn(
          "Some ads are in error until the server has room for them ({})", response.getLimit());
    }
    feed.noteLimit(response, table::contains);
    if (isCurrent) {
      statuses.show(response, feed.horizon, now);
      if (next != null && moveCause == MoveTimer.Cause.NO_GREETING) {
        dropNext();
      }
      // Trouble that has ended on this stream must not slow the way out of the next.
      if (feed.synced()
          && (!wasSynced
              || (wasDraining && !feed.draining)
              || (hadExcess && feed.overLimit.isEmpty()))) {
        settled(feed, now);
      }
    } else {
      statuses.prepare(response);
      advanceMove(feed, wasSynced, now);
    }
    if (feed.snapshotToken == 0 && feeds().contains(feed)) {
      // A move subscribes only once it is welcome, which spares a replica that is in trouble.
      sendAll(feed);
    }
    if (response.getSyncToken() != 0) {
      notifyAll();
    }
  }

  private void advanceMove(Feed feed, boolean wasSynced, long now) {
    boolean seeksRoom = moveCause == MoveTimer.Cause.NO_ROOM;
    if (moveCause == MoveTimer.Cause.NO_GREETING) {
      failedAttempts++;
      promoteNext(now);
    } else if (feed.draining) {
      ended(feed.link, Failure.of("the new replica is draining"));
    } else if (seeksRoom && feed.full && feed.snapshotToken == 0) {
      ended(feed.link, Failure.of("the new replica has no room for more ads either"));
    } else if (feed.synced()) {
      giveUpMoveAt = wasSynced ? giveUpMoveAt : now + WORSE_TIMEOUT;
      MoveBalance balance = MoveBalance.of(table);
      // Moves for room must gain some, or two full replicas would pass the client back and forth.
      if (balance.losses() == 0 && (!seeksRoom || balance.gains() > 0)) {
        moves++;
        promoteNext(now);
      }
    }
  }

  private void dropNext() {
    Objects.requireNonNull(next).link.close();
    next = null;
    table.clearSecond();
  }

  @Override
  public synchronized void ended(Link link, Failure failure) {
    long now = clock.getAsLong();
    boolean lost = current != null && current.link.equals(link) && current.greeted;
    String what = "Cannot connect to Budgetcast";
    if (next != null && next.link.equals(link)) {
      what = "Cannot move to another Budgetcast replica";
      dropNext();
      if (moveCause == MoveTimer.Cause.PERIOD || moveCause == MoveTimer.Cause.NO_ROOM) {
        moveTimer.backOff(now);
      }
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

  private void settleOverdueMove(Feed feed, long now) {
    MoveBalance balance = MoveBalance.of(table);
    if (!feed.synced()) {
      ended(feed.link, Failure.of("the new replica did not answer every ad in time"));
    } else if (balance.gainsMoreThanItLoses()
        || (current != null && current.draining && balance.beatsDraining())) {
      moves++;
      promoteNext(now);
    } else {
      ended(feed.link, Failure.of("the new replica can serve no more ads than this one"));
    }
  }

  /**
   * Makes the next feed current. If there is none its cache is empty, so every ad turns unknown.
   */
  private void promoteNext(long now) {
    Feed old = Objects.requireNonNull(current);
    statuses.takeOver(
        next == null ? now : next.horizon, next == null ? Set.of() : next.overLimit, now);
    current = next;
    next = null;
    old.link.close();
    moveTimer.startPeriod(now);
    if (current != null && current.synced()) {
      settled(current, now);
    } else if (current != null && current.snapshotToken == 0) {
      sendAll(current);
    }
    notifyAll();
  }

  private void settled(Feed feed, long now) {
    if (failing) {
      log.info("Connected to Budgetcast replica {}", feed.serverName);
    }
    failing = false;
    backoff.reset();
    if (feed.overLimit.isEmpty()) {
      moveTimer.reset(now);
    } else {
      moveTimer.backOff(now);
    }
    unanswered = 0;
    dialer.succeeded();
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

  private void sendAll(Feed feed) {
    feed.snapshotToken = token;
    long[] ids = table.ids();
    Set<Long> excess = current == null ? Set.of() : current.overLimit;
    if (!excess.isEmpty()) {
      // These go last, so that a replica with the same limit admits the same ads.
      ids =
          LongStream.concat(
                  Arrays.stream(ids).filter(id -> !excess.contains(id)),
                  excess.stream().mapToLong(Long::longValue))
              .toArray();
    }
    feed.link.send(ids, true, token);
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
    for (long id : removed) {
      statuses.forget(id);
      forgetLimit(current, id);
      forgetLimit(next, id);
    }
    if (removed.length > 0) {
      send(removed, false, 0);
    }
  }

  private static void forgetLimit(@Nullable Feed feed, long id) {
    if (feed != null && !feed.overLimit.isEmpty()) {
      feed.overLimit.remove(id);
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
