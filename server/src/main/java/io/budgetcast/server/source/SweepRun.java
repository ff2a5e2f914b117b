package io.budgetcast.server.source;

import com.google.common.collect.Lists;
import io.budgetcast.server.limit.Refusal;
import io.budgetcast.server.store.RangeStore;
import io.budgetcast.server.store.TokenRange;
import io.budgetcast.server.time.Ticker;
import it.unimi.dsi.fastutil.longs.LongArrayList;
import it.unimi.dsi.fastutil.longs.LongList;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Comparator;
import java.util.List;
import java.util.Objects;
import java.util.Optional;
import java.util.concurrent.Executor;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** The sweep while it is on: the ranges of the ring, each read in its turn. */
final class SweepRun {
  private static final long ASK_AGAIN_AFTER = Duration.ofMillis(25).toNanos();
  private static final int ADS_PER_ANNOUNCEMENT = 256;
  private static final Logger log = LoggerFactory.getLogger(SweepRun.class);

  private final RangeStore store;
  private final RangeSource source;
  private final Executor readers;
  private final Ticker ticker;
  private final long beganAt;
  private final List<RangeSchedule> turns = new ArrayList<>();
  private final long[] ends;
  private boolean storeDown;
  private boolean stopped;

  SweepRun(
      RangeStore store,
      List<TokenRange> ranges,
      RangeSource source,
      ReadSettings settings,
      Executor readers,
      Ticker ticker) {
    this.store = store;
    this.source = source;
    this.readers = readers;
    this.ticker = ticker;
    beganAt = ticker.nanos();
    for (TokenRange range : ranges) {
      turns.add(new RangeSchedule(range, (turns.size() + 1.0) / ranges.size(), settings, beganAt));
    }
    ends = ranges.stream().mapToLong(TokenRange::end).toArray();
  }

  SweptRange rangeOf(long adId) {
    int index = Arrays.binarySearch(ends, store.tokenOf(adId));
    return turns.get(index < 0 ? -index - 1 : index).range;
  }

  List<SweptRange> ranges() {
    return Lists.transform(turns, turn -> turn.range);
  }

  /** The budgets in the ranges that have been read. */
  long budgets() {
    return ranges().stream()
        .map(SweptRange::rows)
        .filter(Objects::nonNull)
        .mapToLong(RangeRows::size)
        .sum();
  }

  synchronized long failingRanges() {
    return turns.stream().filter(turn -> turn.failing(ticker.nanos())).count();
  }

  /** Whether a range has yet to be read, apart from those that are failing. */
  synchronized boolean inFirstPass() {
    long now = ticker.nanos();
    return turns.stream().anyMatch(turn -> turn.range.rows() == null && !turn.failing(now));
  }

  /** Reviews every range, and begins the reads that are due. */
  synchronized void advance(boolean down) {
    storeDown = down;
    ReadContext context = source.context();
    for (RangeSchedule turn : turns) {
      if (down) {
        turn.excuse();
      }
      turn.range.review(circumstances(turn, context));
    }
    beginDue();
  }

  synchronized void stop() {
    stopped = true;
  }

  private SweptRange.Circumstances circumstances(RangeSchedule turn, ReadContext context) {
    long now = ticker.nanos();
    return new SweptRange.Circumstances(source, context, turn.failing(now), storeDown, now);
  }

  /**
   * Ranges that have failed share one reader, so that however long they hang, they delay no other.
   */
  private void beginDue() {
    while (!stopped
        && !storeDown
        && turns.stream().filter(RangeSchedule::reading).count() < Sweep.READERS) {
      long now = ticker.nanos();
      boolean retryUnderWay = turns.stream().anyMatch(turn -> turn.reading() && turn.retrying());
      RangeSchedule next =
          turns.stream()
              .filter(turn -> turn.overdue(now) >= 0 && !(retryUnderWay && turn.retrying()))
              .max(Comparator.comparingLong(turn -> turn.overdue(now)))
              .orElse(null);
      if (next == null) {
        return;
      }
      long since = next.begin(now, beganAt);
      readers.execute(() -> read(next, since));
    }
  }

  private void read(RangeSchedule turn, long since) {
    long began = ticker.nanos();
    try {
      Optional<RangeRows> fresh = source.read(store, turn.tokens, since, turn.range.rows());
      if (fresh.isPresent()) {
        publish(turn, fresh.get(), began);
      } else {
        synchronized (this) {
          turn.deferred(ticker.nanos() + ASK_AGAIN_AFTER);
        }
      }
    } catch (RuntimeException e) {
      synchronized (this) {
        if (!turn.retrying() && !stopped) {
          log.warn(
              "Cannot sweep the tokens from {} to {} for now: {}",
              turn.tokens.start(),
              turn.tokens.end(),
              Refusal.unwrap(e).getMessage());
        }
        turn.failed(ticker.nanos());
      }
    }
    synchronized (this) {
      beginDue();
    }
  }

  private void publish(RangeSchedule turn, RangeRows read, long began) {
    SweptRange range = turn.range;
    RangeRows before = range.rows();
    RangeRows fresh = before == null ? read : read.reusing(before);
    LongList differences = before == null ? new LongArrayList() : fresh.differences(before);
    long[] unannounced =
        before == null || !range.onSafetyNet()
            ? new long[0]
            : differences
                .longStream()
                .filter(
                    adId -> !range.changedSinceRead(adId) && budgetReplaced(adId, before, fresh))
                .toArray();
    // Under the lock, so that no review with older circumstances can follow it.
    synchronized (this) {
      turn.succeeded(before, fresh, began, ticker.nanos());
      range.publish(fresh, differences, circumstances(turn, source.context()));
    }
    for (int from = 0; from < unannounced.length; from += ADS_PER_ANNOUNCEMENT) {
      source.foundChanged(
          Arrays.copyOfRange(
              unannounced, from, Math.min(unannounced.length, from + ADS_PER_ANNOUNCEMENT)));
    }
  }

  private static boolean budgetReplaced(long adId, RangeRows before, RangeRows fresh) {
    StoredAd was = before.find(adId);
    StoredAd is = fresh.find(adId);
    return was != null && (is == null || !is.reading().row().equals(was.reading().row()));
  }
}
