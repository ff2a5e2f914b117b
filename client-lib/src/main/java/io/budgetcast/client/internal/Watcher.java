package io.budgetcast.client.internal;

import static java.util.concurrent.TimeUnit.NANOSECONDS;

import io.budgetcast.client.AccessRefusedException;
import io.budgetcast.client.AdStatus;
import io.budgetcast.client.BudgetClient;
import io.budgetcast.client.ClientStats;
import io.budgetcast.dialer.Dialer;
import io.budgetcast.v1.WatchResponse;
import java.time.Duration;
import java.util.EnumMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.function.DoubleSupplier;
import java.util.function.LongSupplier;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * Keeps the table fed: connects, reconnects, and moves between replicas.
 *
 * <p>The <em>current</em> feed writes the statuses that readers see. During a {@link Move} a second
 * feed gets the same subscriptions and fills the table's second cache. It takes over when the
 * move's rules say so, or at once if the current one ends.
 *
 * <p>It has no thread. The network, the pulse and the user's calls all enter under its monitor, and
 * none of them blocks while holding it.
 */
final class Watcher implements WatchStream.Owner {
  private static final HostLog log = HostLog.of(BudgetClient.class);

  private final AdTable table;
  private final Dialer dialer;
  private final ClientOptions options;
  private final LongSupplier clock;
  private final Backoff backoff;
  private final StatusWriter statuses;
  private final Subscriber subscriber;
  private final MoveTimer moveTimer;
  private final ConnectionHistory history = new ConnectionHistory();

  private @Nullable ReplicaFeed current;
  private @Nullable Move move;
  private long attemptAt;
  private int unanswered;
  private boolean closed;

  Watcher(
      AdTable table,
      WantedAds wanted,
      Dialer dialer,
      ClientOptions options,
      LongSupplier clock,
      DoubleSupplier random) {
    this.table = table;
    this.dialer = dialer;
    this.options = options;
    this.clock = clock;
    statuses = new StatusWriter(table, options.maxAds());
    backoff = new Backoff(random);
    attemptAt = clock.getAsLong();
    moveTimer = new MoveTimer(options.moveEvery(), random, attemptAt);
    subscriber = new Subscriber(table, wanted, statuses, options, this::feeds, attemptAt);
  }

  synchronized void tick() {
    if (closed) {
      return;
    }
    long now = clock.getAsLong();
    checkAlive(move == null ? null : move.feed, now);
    checkAlive(current, now);
    if (move != null && current != null) {
      settle(move, move.afterWaiting(current, now), now);
    }
    List<Long> doubted = statuses.takeAdsToConfirm();
    if (current != null && !doubted.isEmpty()) {
      current.stream.confirm(doubted, statuses::confirmed);
    }
    subscriber.addWanted();
    subscriber.dropIdle(now);
    if (move == null && now - attemptAt >= 0) {
      connectOrMove(now);
    }
  }

  private void connectOrMove(long now) {
    if (current == null) {
      ReplicaFeed feed = open(now);
      current = feed;
      sendAll(feed);
      moveTimer.startPeriod(now);
      return;
    }
    MoveTimer.Cause cause = moveTimer.due(current, now);
    if (cause != null) {
      move = new Move(open(now), cause, table, now);
    }
  }

  synchronized void subscribe(long[] ids) {
    if (closed) {
      throw new IllegalStateException("the client is closed");
    }
    subscriber.pin(ids);
  }

  synchronized void unsubscribe(long[] ids) {
    // An ask that came before this call must not bring the ad back after it.
    subscribeWanted();
    subscriber.drop(ids);
  }

  synchronized boolean awaitSnapshot(Duration timeout) throws InterruptedException {
    subscribeWanted();
    long needed = subscriber.token();
    long began = System.nanoTime();
    long allowed = NANOSECONDS.convert(timeout);
    while (current == null || !current.synced() || current.answeredToken < needed) {
      if (history.accessIsRefused() && (current == null || !current.responded)) {
        throw new AccessRefusedException(history.lastFailure.text());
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
        current != null && current.responded,
        current == null ? "" : current.serverName,
        counts,
        history.disconnects,
        history.moves,
        history.failedAttempts,
        subscriber.adsTurnedAway(),
        current == null ? 0 : current.overLimit.size(),
        current == null || current.overLimit.isEmpty() ? "" : current.limit,
        history.lastFailure.text());
  }

  synchronized void close() {
    closed = true;
    table.clearSecond();
    table.swap();
    feeds().forEach(feed -> feed.stream.close());
    current = null;
    move = null;
    notifyAll();
  }

  @Override
  public synchronized void received(WatchStream stream, WatchResponse response) {
    long now = clock.getAsLong();
    ReplicaFeed feed;
    if (move != null && move.feed.stream.equals(stream)) {
      feed = move.feed;
      receiveForMove(move, response, now);
    } else {
      feed = Objects.requireNonNull(current);
      receiveForReaders(feed, response, now);
    }
    if (feed.snapshotToken == 0 && feeds().contains(feed)) {
      // A move subscribes only once it is welcome, which spares a replica that is in trouble.
      sendAll(feed);
    }
    if (response.getSyncToken() != 0) {
      notifyAll();
    }
  }

  private void receiveForReaders(ReplicaFeed feed, WatchResponse response, long now) {
    boolean wasSynced = feed.synced();
    boolean wasDraining = feed.draining;
    boolean hadExcess = !feed.overLimit.isEmpty();
    feed.heard(response, now);
    if (!response.getLimit().isEmpty() && feed.limit.isEmpty()) {
      log.warn(
          "Some ads are in error until the server has room for them (%s)", response.getLimit());
    }
    feed.noteLimit(response, table::contains);
    statuses.show(response, feed.horizon, now);
    if (move != null && move.isNeedless(feed)) {
      dropMove(move);
    }
    // Trouble that has ended on this stream must not slow the way out of the next.
    if (feed.synced()
        && (!wasSynced
            || (wasDraining && !feed.draining)
            || (hadExcess && feed.overLimit.isEmpty()))) {
      settled(feed, now);
    }
  }

  private void receiveForMove(Move underWay, WatchResponse response, long now) {
    underWay.feed.heard(response, now);
    underWay.feed.noteLimit(response, table::contains);
    statuses.prepare(response);
    settle(underWay, underWay.afterResponse(now), now);
  }

  private void settle(Move underWay, Move.Outcome outcome, long now) {
    if (outcome == Move.Outcome.TAKES_OVER) {
      history.tookOver(underWay.cause);
      replaceCurrent(now);
    } else if (outcome != Move.Outcome.UNDECIDED) {
      ended(underWay.feed.stream, Failure.of(outcome.failure));
    }
  }

  private void dropMove(Move underWay) {
    underWay.feed.stream.close();
    move = null;
    table.clearSecond();
  }

  @Override
  public synchronized void ended(WatchStream stream, Failure failure) {
    long now = clock.getAsLong();
    if (move != null && move.feed.stream.equals(stream)) {
      if (move.canWait()) {
        moveTimer.backOff(now);
      }
      dropMove(move);
      history.couldNotMove(failure);
    } else {
      ReplicaFeed old = Objects.requireNonNull(current);
      if (old.synced() && !failure.accessRefused()) {
        // Failed moves may have raised it, and must not delay the recovery from a real loss.
        backoff.reset();
      }
      replaceCurrent(now);
      if (old.responded) {
        history.lost(failure);
      } else {
        history.couldNotConnect(failure);
      }
    }
    attemptAt = now + backoff.nextNanos();
    notifyAll();
  }

  /** The move's feed becomes current. Without a move there is none, so every ad turns unknown. */
  private void replaceCurrent(long now) {
    ReplicaFeed old = Objects.requireNonNull(current);
    ReplicaFeed next = move == null ? null : move.feed;
    statuses.takeOver(
        next == null ? now : next.horizon, next == null ? Set.of() : next.overLimit, now);
    current = next;
    move = null;
    old.stream.close();
    moveTimer.startPeriod(now);
    if (next != null && next.synced()) {
      settled(next, now);
    } else if (next != null && next.snapshotToken == 0) {
      sendAll(next);
    }
    notifyAll();
  }

  private void settled(ReplicaFeed feed, long now) {
    history.settled(feed.serverName);
    backoff.reset();
    if (feed.overLimit.isEmpty()) {
      moveTimer.reset(now);
    } else {
      moveTimer.backOff(now);
    }
    unanswered = 0;
    dialer.succeeded();
  }

  private void checkAlive(@Nullable ReplicaFeed feed, long now) {
    if (feed == null) {
      return;
    }
    feed.noteWaitToDial(now);
    String fault = feed.fault(now);
    if (fault != null) {
      unanswered += !feed.responded && feed.silent(now) ? 1 : 0;
      ended(feed.stream, Failure.of(fault));
    }
  }

  private ReplicaFeed open(long now) {
    ReplicaFeed feed = new ReplicaFeed(new WatchStream(this, dialer, options), now, unanswered);
    feed.stream.open();
    return feed;
  }

  private void sendAll(ReplicaFeed feed) {
    subscriber.sendAll(feed, current == null ? Set.of() : current.overLimit);
  }

  private void subscribeWanted() {
    if (!closed) {
      subscriber.addWanted();
    }
  }

  private List<ReplicaFeed> feeds() {
    return Stream.of(current, move == null ? null : move.feed).filter(Objects::nonNull).toList();
  }
}
