package io.budgetcast.client.internal;

import io.budgetcast.v1.WatchResponse;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.TimeUnit;
import java.util.function.IntToLongFunction;
import java.util.stream.LongStream;

/**
 * Writes what feeds say into the table, except that one replica may not undo a stop which another
 * reported, on a read from before that stop.
 *
 * <p>Replicas poll at their own times, so after a move or a reconnect the new one may not have seen
 * the latest stops. These are <em>inherited</em> by the new feed. Its "available" for such an ad is
 * <em>withheld</em> until its read horizon has passed the stop. By then it has either reported the
 * stop too, or seen a later change that reopens the ad. A new read can confirm the latter sooner.
 * An error at a limit is no stop.
 */
final class StatusWriter {
  private static final int MOST_TO_CONFIRM = 64;
  private static final int TOUCHED_AT_ONCE = 256;

  private final AdTable table;

  /** Those of the current feed. They become a map only when it ends, which keeps changes cheap. */
  private final RecentStops ownStops;

  /** When each ad that an earlier feed left stopped was heard to stop. */
  private final Map<Long, Long> inherited = new HashMap<>();

  private final Set<Long> withheld = new HashSet<>();
  private long lastHorizon;

  /**
   * Withheld ads about which no replica has been asked. Any beyond one call wait for the horizon.
   */
  private final List<Long> toConfirm = new ArrayList<>();

  StatusWriter(AdTable table, int maxAds) {
    this.table = table;
    ownStops = new RecentStops(2L * maxAds);
  }

  /** Applies a response of the feed that readers see. */
  void show(WatchResponse response, long horizon, long now) {
    IntToLongFunction available = response::getAvailable;
    for (int i = 0; i < response.getAvailableCount(); i++) {
      touchAhead(available, i, response.getAvailableCount());
      long adId = response.getAvailable(i);
      if (predatesStop(adId, horizon)) {
        table.setRate(adId, passRate(response, i));
        holdBack(adId);
      } else {
        forget(adId);
        table.open(adId, passRate(response, i));
      }
    }
    long[] exhausted =
        stop(response.getExhaustedCount(), response::getExhausted, AdTable.EXHAUSTED);
    long[] failed = stop(response.getErrorCount(), response::getError, AdTable.ERROR);
    if (response.getLimit().isEmpty()) {
      // The answer to a subscription can tell of a stop that every replica has long seen.
      ownStops.add(exhausted, now - TimeUnit.SECONDS.toNanos(response.getExhaustedForSeconds()));
      ownStops.add(failed, now);
    }
    if (!withheld.isEmpty() && horizon != lastHorizon) {
      lastHorizon = horizon;
      for (long adId : List.copyOf(withheld)) {
        if (!predatesStop(adId, horizon)) {
          withheld.remove(adId);
          table.set(adId, AdTable.AVAILABLE);
        }
      }
    }
  }

  private static float passRate(WatchResponse response, int index) {
    return index < response.getPassRatesCount() ? response.getPassRates(index) : 1;
  }

  /** Applies a response of the feed that is to take over. */
  void prepare(WatchResponse response) {
    for (int i = 0; i < response.getAvailableCount(); i++) {
      table.openSecond(response.getAvailable(i), passRate(response, i));
    }
    prepare(response.getExhaustedCount(), response::getExhausted, AdTable.EXHAUSTED);
    prepare(response.getErrorCount(), response::getError, AdTable.ERROR);
  }

  private void prepare(int count, IntToLongFunction adIds, int status) {
    for (int i = 0; i < count; i++) {
      table.setSecond(adIds.applyAsLong(i), status);
    }
  }

  /** Shows readers what was prepared, by a feed with this horizon. If nothing was, it clears. */
  void takeOver(long horizon, Set<Long> overLimit, long now) {
    ownStops.drain(
        (adId, at) -> inherited.merge(adId, at, (one, other) -> one - other > 0 ? one : other));
    inherited
        .entrySet()
        .removeIf(stop -> now - stop.getValue() > RecentStops.KEEP || !isStopped(stop.getKey()));
    withheld.clear();
    toConfirm.clear();
    LongStream.Builder stopped = LongStream.builder();
    table.previewSwap(
        (adId, from, to) -> {
          if (to == AdTable.EXHAUSTED || (to == AdTable.ERROR && !overLimit.contains(adId))) {
            stopped.add(adId);
          } else if (to == AdTable.AVAILABLE && predatesStop(adId, horizon)) {
            withhold(adId);
            table.setSecond(adId, from == AdTable.UNKNOWN ? AdTable.EXHAUSTED : from);
          }
        });
    table.swap();
    ownStops.add(stopped.build().toArray(), now);
  }

  /** The ad has been unsubscribed, so no answer that it had is waiting to be shown. */
  void forget(long adId) {
    if (!withheld.isEmpty()) {
      withheld.remove(adId);
    }
  }

  /** Returns whether the ad was not withheld before. */
  private boolean withhold(long adId) {
    boolean added = withheld.add(adId);
    if (added && toConfirm.size() < MOST_TO_CONFIRM) {
      toConfirm.add(adId);
    }
    return added;
  }

  List<Long> takeAdsToConfirm() {
    List<Long> adIds = List.copyOf(toConfirm);
    toConfirm.clear();
    return adIds;
  }

  /** Takes ads that are available in a read which began after the current feed took over. */
  void confirmed(List<Long> adIds) {
    for (long adId : adIds) {
      if (withheld.remove(adId)) {
        inherited.remove(adId);
        table.set(adId, AdTable.AVAILABLE);
      }
    }
  }

  private void holdBack(long adId) {
    if (table.contains(adId) && withhold(adId) && table.peek(adId) == AdTable.UNKNOWN) {
      table.set(adId, AdTable.EXHAUSTED);
    }
  }

  /** Returns the ads for which this is news. */
  private long[] stop(int count, IntToLongFunction adIds, int status) {
    LongStream.Builder stopped = LongStream.builder();
    for (int i = 0; i < count; i++) {
      touchAhead(adIds, i, count);
      long adId = adIds.applyAsLong(i);
      boolean wasWithheld = !withheld.isEmpty() && withheld.remove(adId);
      if (table.set(adId, status) || wasWithheld) {
        stopped.accept(adId);
      }
    }
    return stopped.build().toArray();
  }

  private void touchAhead(IntToLongFunction adIds, int at, int count) {
    if (at % TOUCHED_AT_ONCE == 0) {
      table.touch(adIds, at, Math.min(count, at + TOUCHED_AT_ONCE));
    }
  }

  private boolean predatesStop(long adId, long horizon) {
    Long heardAt = inherited.isEmpty() ? null : inherited.get(adId);
    return heardAt != null && horizon - heardAt <= 0;
  }

  /** An ad that a feed never got to answer is unknown, and keeps the stop that it had. */
  private boolean isStopped(long adId) {
    int status = table.peek(adId);
    return status != AdTable.AVAILABLE && status != AdTable.ABSENT;
  }
}
