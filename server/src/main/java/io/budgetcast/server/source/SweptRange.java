package io.budgetcast.server.source;

import it.unimi.dsi.fastutil.longs.Long2LongOpenHashMap;
import it.unimi.dsi.fastutil.longs.Long2ObjectMap;
import it.unimi.dsi.fastutil.longs.Long2ObjectOpenHashMap;
import it.unimi.dsi.fastutil.longs.LongList;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/**
 * One token range of the sweep: its last rows, the subscriptions of its computers, and the one
 * lease that stands for all of them that rest. Alarms are run outside its lock.
 */
final class SweptRange {
  /** Changed budgets are noted one by one up to this many, or as many as there are rows. */
  private static final int FEWEST_NOTES = 4096;

  private final ReadSettings settings;
  private final Long2ObjectMap<RangeSubscription> subscriptions = new Long2ObjectOpenHashMap<>();

  /** When news came of each budget that has changed since the rows were read. */
  private final Long2LongOpenHashMap changedAt = new Long2LongOpenHashMap();

  /** Rows from before then may lack a change that was not announced here. */
  private long notedSince;

  private @Nullable RangeRows rows;
  private @Nullable Freshness lease;
  private boolean leasing;
  private int woken;
  private boolean outdated;
  private boolean recent;
  private boolean failing;
  private boolean storeDown;
  private volatile boolean onSafetyNet;
  private volatile boolean closed;

  /**
   * How things stand for a range, apart from its rows.
   *
   * @param failing whether its reads fail although the store answers
   */
  record Circumstances(
      RangeSource source, ReadContext context, boolean failing, boolean storeDown, long now) {}

  SweptRange(ReadSettings settings, long now) {
    this.settings = settings;
    notedSince = now;
  }

  synchronized @Nullable RangeRows rows() {
    return rows;
  }

  /** Whether the rows were read in another context than the present one. */
  synchronized boolean outdated() {
    return outdated;
  }

  /** Whether the rows may open an ad. The read horizon allows for one poll's age and no more. */
  synchronized boolean recent() {
    return recent;
  }

  /**
   * While the whole store is down, a computer that is in step would gain nothing by reading for
   * itself.
   */
  synchronized boolean feeds(boolean inStep) {
    return !closed && !failing && (!storeDown || (inStep && !outdated));
  }

  boolean onSafetyNet() {
    return onSafetyNet;
  }

  boolean closed() {
    return closed;
  }

  synchronized @Nullable Freshness lease() {
    return lease;
  }

  /**
   * What holds for every computer that rests or has yet to notice that it was woken, if there can
   * be any.
   */
  synchronized @Nullable Freshness standing() {
    return leasing || woken > 0 ? lease : null;
  }

  synchronized boolean changedSinceRead(long adId) {
    return rows == null || rows.readAt() - notedSince < 0 || changedAt.containsKey(adId);
  }

  synchronized int changes() {
    return changedAt.size();
  }

  synchronized void noteChange(long adId, long now) {
    if (changedAt.size() >= Math.max(FEWEST_NOTES, rows == null ? 0 : rows.size())) {
      changedAt.clear();
      notedSince = now;
    }
    changedAt.put(adId, now);
  }

  synchronized void add(RangeSubscription subscription) {
    subscriptions.put(subscription.adId, subscription);
  }

  synchronized void remove(RangeSubscription subscription) {
    boolean unused = endStep(subscription, false);
    subscriptions.remove(subscription.adId, subscription);
  }

  synchronized boolean endStep(RangeSubscription subscription, boolean wantsRest) {
    woken -= subscription.state == RangeSubscription.State.WOKEN ? 1 : 0;
    boolean rests = wantsRest && subscription.inStep && leasing;
    subscription.state = rests ? RangeSubscription.State.RESTING : RangeSubscription.State.AWAKE;
    return rests;
  }

  /** Takes newer rows, and wakes every computer that they do not simply confirm. */
  void publish(RangeRows fresh, LongList differences, Circumstances circumstances) {
    List<Runnable> alarms = new ArrayList<>();
    synchronized (this) {
      differences.forEach(
          (long adId) -> {
            RangeSubscription subscription = subscriptions.get(adId);
            if (subscription != null) {
              subscription.leaveStep();
            }
          });
      rows = fresh;
      changedAt.values().removeIf((long at) -> at - fresh.readAt() < 0);
      changedAt.trim();
      wake(
          subscription ->
              !subscription.inStep || subscription.state == RangeSubscription.State.AWAKE,
          alarms);
      assess(circumstances, alarms);
    }
    alarms.forEach(Runnable::run);
  }

  /** Renews the lease, or wakes the computers if it cannot. */
  void review(Circumstances circumstances) {
    List<Runnable> alarms = new ArrayList<>();
    synchronized (this) {
      assess(circumstances, alarms);
    }
    alarms.forEach(Runnable::run);
  }

  private void assess(Circumstances circumstances, List<Runnable> alarms) {
    long now = circumstances.now();
    long longest = settings.polling().longest().toNanos();
    boolean beganToFail = circumstances.failing() && !failing;
    failing = circumstances.failing();
    storeDown = circumstances.storeDown();
    outdated = rows != null && rows.context().id() != circumstances.context().id();
    Freshness freshness = rows == null ? null : circumstances.source().freshness(rows.readAt());
    recent = freshness != null && now - freshness.budgetKnownAt() <= longest;
    onSafetyNet = freshness != null && freshness.pushed() == Freshness.Pushed.EVERYTHING;
    // Computers get half of the time that a poll may be late, to wake and set their own alarms.
    long notice = (settings.staleAfter().toNanos() - longest) / 2;
    boolean wasLeasing = leasing;
    leasing =
        freshness != null
            && feeds(true)
            && !outdated
            && freshness.pushed() != Freshness.Pushed.SOME_SPEND
            && freshness.staleAt(settings) - now > notice;
    if (beganToFail || (wasLeasing && !leasing)) {
      wake(subscription -> true, alarms);
    }
    // A woken computer may have a stop to report, which the horizon must not pass.
    if (leasing && woken == 0) {
      lease = freshness;
    }
  }

  void wakeAll() {
    List<Runnable> alarms = new ArrayList<>();
    synchronized (this) {
      wake(subscription -> true, alarms);
    }
    alarms.forEach(Runnable::run);
  }

  private void wake(Predicate<RangeSubscription> wanted, List<Runnable> alarms) {
    for (RangeSubscription subscription : subscriptions.values()) {
      if (subscription.state != RangeSubscription.State.WOKEN && wanted.test(subscription)) {
        if (subscription.state == RangeSubscription.State.RESTING) {
          subscription.state = RangeSubscription.State.WOKEN;
          woken++;
        }
        alarms.add(subscription.alarm);
      }
    }
  }

  void close() {
    synchronized (this) {
      closed = true;
      leasing = false;
    }
    wakeAll();
  }
}
