package io.budgetcast.server.ingest;

import io.budgetcast.server.ledger.Batch;
import io.budgetcast.server.ledger.EventTimes;
import io.budgetcast.server.ledger.SumOverflow;
import io.budgetcast.server.wire.Wire;
import io.budgetcast.v1.BadEvent;
import io.budgetcast.v1.RecordSpendRequest;
import io.budgetcast.v1.SpendEvent;
import it.unimi.dsi.fastutil.HashCommon;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayList;
import java.util.BitSet;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** What a batch must be like to count, as pure functions. */
public final class BatchRules {
  /** A batch of the good events that are not left out, and the bad ones in their order. */
  record Checked(Batch.Header header, Batch batch, List<BadEvent> bad) {}

  private static final long LATEST_AHEAD = Duration.ofDays(1).toMillis();
  private static final long EARLIEST_BEHIND = Duration.ofDays(366).toMillis();

  private static final int LONGEST_SOURCE = 200;

  private BatchRules() {}

  public static void checkName(String source, long sequence) {
    if (source.isEmpty() || source.length() > LONGEST_SOURCE) {
      throw Wire.invalid("source must have from 1 to " + LONGEST_SOURCE + " characters");
    }
    if (sequence == 0) {
      throw Wire.invalid("sequence must count from 1");
    }
  }

  /**
   * Why an event cannot count, whatever its ad has spent. A time is good if it is by either clock,
   * so that one wrong clock refuses no spend.
   */
  static @Nullable String problemWith(long micros, long millis, long replicaNow, long ledgerNow) {
    if (micros < 0) {
      return "the amount is negative";
    }
    return plausible(millis, replicaNow) || plausible(millis, ledgerNow)
        ? null
        : "its time "
            + Instant.ofEpochMilli(millis)
            + " is more than a day ahead or 366 days behind";
  }

  static Checked check(
      RecordSpendRequest request, long fingerprint, long replicaNow, long ledgerNow) {
    BitSet leftOut = leftOut(request);
    Batch batch = new Batch(request.getEventsCount());
    List<BadEvent> bad = new ArrayList<>();
    EventTimes times = new EventTimes(ledgerNow);
    for (int i = leftOut.nextClearBit(0);
        i < request.getEventsCount();
        i = leftOut.nextClearBit(i + 1)) {
      SpendEvent event = request.getEvents(i);
      long millis = event.getOccurredAtMillis() == 0 ? replicaNow : event.getOccurredAtMillis();
      String problem = problemWith(event.getMicros(), millis, replicaNow, ledgerNow);
      if (problem != null) {
        bad.add(bad(i, problem));
      } else if (!batch.add(event.getAdId(), event.getMicros(), millis)) {
        bad.add(bad(i, SumOverflow.REASON));
      } else {
        times.add(millis);
      }
    }
    return new Checked(
        times.header(request.getSource(), request.getSequence(), fingerprint), batch, bad);
  }

  static Batch.Header header(
      RecordSpendRequest request, long fingerprint, long newest, Map<Long, Integer> recent) {
    return new Batch.Header(
        request.getSource(), request.getSequence(), fingerprint, false, newest, recent);
  }

  /** The events of an ad that do not fit on top of its total. */
  static List<BadEvent> overflowing(RecordSpendRequest request, long adId, long totalBefore) {
    BitSet leftOut = leftOut(request);
    List<BadEvent> bad = new ArrayList<>();
    long total = totalBefore;
    for (int i = 0; i < request.getEventsCount(); i++) {
      SpendEvent event = request.getEvents(i);
      if (event.getAdId() == adId && !leftOut.get(i)) {
        if (total + event.getMicros() < 0) {
          bad.add(bad(i, SumOverflow.REASON));
        } else {
          total += event.getMicros();
        }
      }
    }
    return bad;
  }

  /**
   * Depends on the events as they were given, but not on their order or on which are left out. It
   * is part of the stored format.
   */
  static long fingerprint(RecordSpendRequest request) {
    long sum = 0;
    for (int i = 0; i < request.getEventsCount(); i++) {
      SpendEvent event = request.getEvents(i);
      sum += mix(mix(mix(event.getAdId()) + event.getMicros()) + event.getOccurredAtMillis());
    }
    return sum == Batch.NO_FINGERPRINT ? 1 : sum;
  }

  private static long mix(long value) {
    return HashCommon.murmurHash3(value + 1);
  }

  private static boolean plausible(long millis, long now) {
    return millis <= now + LATEST_AHEAD && millis >= now - EARLIEST_BEHIND;
  }

  private static BitSet leftOut(RecordSpendRequest request) {
    BitSet leftOut = new BitSet();
    for (int index : request.getLeaveOutList()) {
      if (Integer.compareUnsigned(index, request.getEventsCount()) >= 0) {
        throw Wire.invalid(
            "leave_out has "
                + Integer.toUnsignedString(index)
                + ", which is the index of no event");
      }
      leftOut.set(index);
    }
    return leftOut;
  }

  private static BadEvent bad(int index, String reason) {
    return BadEvent.newBuilder().setIndex(index).setReason(reason).build();
  }
}
