package io.budgetcast.server.kafka.count;

import io.budgetcast.server.ledger.Batch;
import io.budgetcast.server.ledger.EventTimes;
import io.budgetcast.server.ledger.SumOverflow;
import java.util.BitSet;
import java.util.Optional;
import java.util.OptionalLong;
import org.apache.kafka.common.TopicPartition;

/** All of one partition's events from its stored position up to another, on their way to Redis. */
public final class Run {
  private static final byte[] NO_IDS = {};

  final TopicPartition partition;
  final String source;
  final OptionalLong stored;
  final Optional<Integer> leaderEpoch;
  final Events events;
  private final long end;
  private boolean counted;

  // These are of the latest attempt to count it.
  final BitSet repeats = new BitSet();
  byte[] ids = NO_IDS;

  /** The events that do not fit on top of their ad's total, and those that did not into a batch. */
  final BitSet overflowing = new BitSet();

  final BitSet unbatched = new BitSet();

  /** {@code end} is the position after its last record, and {@code leaderEpoch} Kafka's there. */
  public Run(
      TopicPartition partition,
      String source,
      OptionalLong stored,
      long end,
      Optional<Integer> leaderEpoch,
      Events events) {
    this.partition = partition;
    this.source = source;
    this.stored = stored;
    this.end = end;
    this.leaderEpoch = leaderEpoch;
    this.events = events;
  }

  public long end() {
    return end;
  }

  /** If it is false once the run has been settled, the reader's position is out of date. */
  public boolean counted() {
    return counted;
  }

  void markCounted() {
    counted = true;
  }

  /** Sums up the events that are to count, and adds their times. */
  Batch batch(EventTimes times) {
    Batch batch = new Batch(events.size());
    unbatched.clear();
    for (int at = repeats.nextClearBit(0); at < events.size(); at = repeats.nextClearBit(at + 1)) {
      if (overflowing.get(at)) {
        continue;
      }
      if (batch.add(events.adId(at), events.micros(at), events.fraction(at), events.millis(at))) {
        times.add(events.millis(at));
      } else {
        unbatched.set(at);
      }
    }
    return batch;
  }

  /** Leaves out the ad's events that do not fit. Each fraction is taken for a whole micro. */
  void leaveOut(SumOverflow overflow) {
    long total = overflow.totalBefore();
    for (int at = 0; at < events.size(); at++) {
      if (events.adId(at) == overflow.adId() && !repeats.get(at) && !overflowing.get(at)) {
        long sum = total + events.micros(at) + Integer.signum(events.fraction(at));
        overflowing.set(at, sum < 0);
        total = sum < 0 ? total : sum;
      }
    }
  }
}
