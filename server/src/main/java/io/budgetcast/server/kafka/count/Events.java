package io.budgetcast.server.kafka.count;

import io.budgetcast.server.kafka.mapping.Event;
import io.budgetcast.server.store.CreditQueueStore.QueuedCredit;
import it.unimi.dsi.fastutil.longs.LongOpenHashSet;
import it.unimi.dsi.fastutil.longs.LongSet;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;

/**
 * Events of one partition in the order of their offsets. They are kept in columns, since the
 * collector would copy a backlog's objects again and again.
 */
public final class Events {
  /** Redis does nothing else while it counts a run. */
  private static final int MOST_ADS_PER_RUN = 20_000;

  private static final int OFFSET = 0;
  private static final int AD = 1;
  private static final int MICROS = 2;
  private static final int MILLIS = 3;
  private static final int FINGERPRINT = 4;
  private static final int FRACTION_AND_SECOND = 5;
  private static final int WIDTH = 6;

  private long[] rows;
  private int size;
  private final LongSet ads = new LongOpenHashSet();
  final List<QueuedCredit> credits = new ArrayList<>();
  int skipped;
  int missingTimes;
  int unusableTimes;

  public Events() {
    this(16);
  }

  private Events(int expected) {
    rows = new long[WIDTH * Math.max(16, expected)];
  }

  /**
   * Of a credit it takes only the fraction of a micro that it is less than its whole micros.
   *
   * @param recordMillis its record's time, by which a repeat is told from a later use of an id
   */
  public void add(Event event, long offset, long recordMillis) {
    int at = newRow(event.adId());
    rows[at + OFFSET] = offset;
    rows[at + MICROS] = Math.max(0, event.micros());
    rows[at + MILLIS] = event.millis();
    rows[at + FINGERPRINT] = event.fingerprint();
    rows[at + FRACTION_AND_SECOND] = (long) event.fraction() << 32 | (recordMillis / 1000);
    missingTimes += event.timeSource() == Event.TimeSource.MISSING ? 1 : 0;
    unusableTimes += event.timeSource() == Event.TimeSource.UNUSABLE ? 1 : 0;
  }

  private int newRow(long adId) {
    if (WIDTH * size == rows.length) {
      rows = Arrays.copyOf(rows, 2 * rows.length);
    }
    ads.add(adId);
    rows[WIDTH * size + AD] = adId;
    return WIDTH * size++;
  }

  public void addCredit(QueuedCredit credit) {
    credits.add(credit);
  }

  public void addSkipped(int count) {
    skipped += count;
  }

  public int size() {
    return size;
  }

  /** Whether it has as many ads as one run should. */
  public boolean isFull() {
    return ads.size() >= MOST_ADS_PER_RUN;
  }

  /** Takes out the events from this offset on, and returns them. */
  public Events splitAt(long offset) {
    int kept = size;
    while (kept > 0 && offset(kept - 1) >= offset) {
      kept--;
    }
    Events rest = new Events(kept == size ? size + size / 4 : size - kept);
    for (int moved = kept; moved < size; moved++) {
      int at = rest.newRow(adId(moved));
      System.arraycopy(rows, WIDTH * moved, rest.rows, at, WIDTH);
    }
    size = kept;
    credits.stream().filter(credit -> credit.offset() >= offset).forEach(rest.credits::add);
    credits.removeIf(credit -> credit.offset() >= offset);
    return rest;
  }

  long offset(int index) {
    return rows[WIDTH * index + OFFSET];
  }

  long adId(int index) {
    return rows[WIDTH * index + AD];
  }

  long micros(int index) {
    return rows[WIDTH * index + MICROS];
  }

  long millis(int index) {
    return rows[WIDTH * index + MILLIS];
  }

  long fingerprint(int index) {
    return rows[WIDTH * index + FINGERPRINT];
  }

  int fraction(int index) {
    return (int) (rows[WIDTH * index + FRACTION_AND_SECOND] >>> 32);
  }

  int recordSecond(int index) {
    return (int) rows[WIDTH * index + FRACTION_AND_SECOND];
  }
}
