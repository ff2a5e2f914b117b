package io.budgetcast.server.kafka.count;

import io.budgetcast.server.kafka.mapping.Event;
import io.budgetcast.server.kafka.mapping.Reading;
import io.budgetcast.server.store.CreditQueueStore.QueuedCredit;
import it.unimi.dsi.fastutil.HashCommon;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.BitSet;
import java.util.List;

/**
 * Events of one partition in the order of their offsets. They are rows of numbers in small chunks,
 * since the collector would copy a backlog's objects again and again, and is slow with large
 * arrays.
 */
public final class Events {
  /** Each ad sets one of so many bits, which is far cheaper than a set of the ads. */
  private static final int AD_BITS = 1 << 16;

  /** About 20,000 ads set so many. Redis does nothing else while it counts a run. */
  private static final int MOST_AD_BITS = 17_200;

  private static final int ROWS_PER_CHUNK = 256;

  private static final int OFFSET = 0;
  private static final int AD = 1;
  private static final int MICROS = 2;
  private static final int MILLIS = 3;
  private static final int FINGERPRINT = 4;
  private static final int FRACTION_AND_SECOND = 5;
  private static final int WIDTH = 6;

  private long[][] chunks = new long[1][];
  private int size;
  private final BitSet ads = new BitSet();
  private int adBits;
  final List<QueuedCredit> credits = new ArrayList<>();
  int skipped;
  int withoutPath;
  int missingTimes;
  int unusableTimes;

  /**
   * Of a credit it takes only the fraction of a micro that it is less than its whole micros.
   *
   * @param recordMillis its record's time, by which a repeat is told from a later use of an id
   */
  public void add(Event event, long offset, long recordMillis) {
    int at = start(size);
    long[] rows = addRow(event.adId());
    rows[at + OFFSET] = offset;
    rows[at + MICROS] = Math.max(0, event.micros());
    rows[at + MILLIS] = event.millis();
    rows[at + FINGERPRINT] = event.fingerprint();
    rows[at + FRACTION_AND_SECOND] = (long) event.fraction() << 32 | (recordMillis / 1000);
    missingTimes += event.timeSource() == Event.TimeSource.MISSING ? 1 : 0;
    unusableTimes += event.timeSource() == Event.TimeSource.UNUSABLE ? 1 : 0;
  }

  /** Returns the chunk that has the new row. */
  private long[] addRow(long adId) {
    int chunk = size / ROWS_PER_CHUNK;
    if (start(size) == 0) {
      chunks = chunk < chunks.length ? chunks : Arrays.copyOf(chunks, 2 * chunk);
      chunks[chunk] = new long[WIDTH * ROWS_PER_CHUNK];
    }
    // The first chunk has too few ads to matter, and is all that most runs need.
    if (chunk > 0) {
      int bit = (int) HashCommon.mix(adId) & (AD_BITS - 1);
      if (!ads.get(bit)) {
        ads.set(bit);
        adBits++;
      }
    }
    chunks[chunk][start(size++) + AD] = adId;
    return chunks[chunk];
  }

  private static int start(int index) {
    return WIDTH * (index & (ROWS_PER_CHUNK - 1));
  }

  private long cell(int index, int column) {
    return chunks[index / ROWS_PER_CHUNK][start(index) + column];
  }

  public void addCredit(QueuedCredit credit) {
    credits.add(credit);
  }

  /** Counts what a record has besides its events. */
  public void addOutcomeOf(Reading reading) {
    skipped += reading.skipped();
    withoutPath += reading.fault() != null && !reading.isBad() ? 1 : 0;
  }

  public int size() {
    return size;
  }

  /** Whether it has as many ads as one run should. */
  public boolean isFull() {
    return adBits >= MOST_AD_BITS;
  }

  /** Takes out the events from this offset on, and returns them. */
  public Events splitAt(long offset) {
    int kept = size;
    while (kept > 0 && offset(kept - 1) >= offset) {
      kept--;
    }
    Events rest = new Events();
    for (int moved = kept; moved < size; moved++) {
      System.arraycopy(
          chunks[moved / ROWS_PER_CHUNK],
          start(moved),
          rest.addRow(adId(moved)),
          start(moved - kept),
          WIDTH);
    }
    size = kept;
    credits.stream().filter(credit -> credit.offset() >= offset).forEach(rest.credits::add);
    credits.removeIf(credit -> credit.offset() >= offset);
    return rest;
  }

  long offset(int index) {
    return cell(index, OFFSET);
  }

  long adId(int index) {
    return cell(index, AD);
  }

  long micros(int index) {
    return cell(index, MICROS);
  }

  long millis(int index) {
    return cell(index, MILLIS);
  }

  long fingerprint(int index) {
    return cell(index, FINGERPRINT);
  }

  int fraction(int index) {
    return (int) (cell(index, FRACTION_AND_SECOND) >>> 32);
  }

  int recordSecond(int index) {
    return (int) cell(index, FRACTION_AND_SECOND);
  }
}
