package io.budgetcast.server.ledger;

import io.budgetcast.server.store.Quarters;
import it.unimi.dsi.fastutil.longs.Long2LongOpenHashMap;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.SortedMap;
import java.util.TreeMap;
import org.jspecify.annotations.Nullable;

/** A batch on its way into the ledger, with its events merged by quarter and ad. */
public final class Batch {
  /**
   * What a batch says besides its amounts.
   *
   * @param fingerprint of the events as the tracker gave them, or {@link #NO_FINGERPRINT}
   * @param recent how many events happened in each recent Unix second
   */
  public record Header(
      String source,
      long sequence,
      long fingerprint,
      boolean forwarded,
      long newestMillis,
      Map<Long, Integer> recent) {}

  /** For a batch that came through a release which takes none. */
  public static final long NO_FINGERPRINT = 0;

  /** A fraction is so many parts of a micro. run.lua has it too. */
  public static final int PARTS_PER_MICRO = 1_000_000;

  private static final int USUAL_MOST_ADS = 20_000;

  private final SortedMap<Integer, Long2LongOpenHashMap> quarters = new TreeMap<>();
  private final Map<Integer, Long2LongOpenHashMap> fractions = new HashMap<>();
  private final int expectedEvents;
  private int lastQuarter;
  private @Nullable Long2LongOpenHashMap lastAmounts;

  public Batch(int expectedEvents) {
    this.expectedEvents = expectedEvents;
  }

  /**
   * Adds an amount that is not negative. Returns false, and adds nothing, if the ad's sum would
   * pass 64 bits.
   */
  public boolean add(long adId, long micros, long millis) {
    return micros == 0 || addToQuarter(adId, micros, Quarters.at(millis));
  }

  /** The same with a fraction of a micro, which only a run of Kafka's records can have. */
  public boolean add(long adId, long micros, int fraction, long millis) {
    if (fraction == 0) {
      return add(adId, micros, millis);
    }
    int quarter = Quarters.at(millis);
    Long2LongOpenHashMap parts =
        fractions.computeIfAbsent(quarter, unused -> new Long2LongOpenHashMap());
    long sum = parts.get(adId) + fraction;
    if (!addToQuarter(adId, micros + sum / PARTS_PER_MICRO, quarter)) {
      return false;
    }
    parts.put(adId, sum % PARTS_PER_MICRO);
    return true;
  }

  private boolean addToQuarter(long adId, long micros, int quarter) {
    Long2LongOpenHashMap amounts = lastAmounts;
    if (amounts == null || quarter != lastQuarter) {
      amounts =
          quarters.computeIfAbsent(
              quarter,
              unused ->
                  new Long2LongOpenHashMap(
                      quarters.isEmpty() ? Math.min(expectedEvents, USUAL_MOST_ADS) : 4));
      lastAmounts = amounts;
      lastQuarter = quarter;
    }
    long before = amounts.addTo(adId, micros);
    if (before + micros < 0) {
      amounts.put(adId, before);
      return false;
    }
    return true;
  }

  public void remove(long adId) {
    quarters.values().forEach(amounts -> amounts.remove(adId));
    quarters.values().removeIf(Long2LongOpenHashMap::isEmpty);
    lastAmounts = null;
  }

  /**
   * One quarter's amounts.
   *
   * @param whole pairs of ad and amount
   * @param fractional for the ads with a fraction, the same followed by four bytes of that
   */
  record Packed(int quarter, ByteBuffer whole, ByteBuffer fractional) {}

  List<Packed> packed() {
    List<Packed> packed = new ArrayList<>();
    quarters.forEach(
        (quarter, amounts) -> {
          Long2LongOpenHashMap parts = fractions.get(quarter);
          int fractional = parts == null ? 0 : parts.size();
          Packed bytes =
              new Packed(
                  quarter,
                  ByteBuffer.allocate((amounts.size() - fractional) * 2 * Long.BYTES),
                  ByteBuffer.allocate(fractional * (2 * Long.BYTES + Integer.BYTES)));
          amounts
              .long2LongEntrySet()
              .fastForEach(
                  entry -> {
                    long adId = entry.getLongKey();
                    if (parts != null && parts.containsKey(adId)) {
                      bytes
                          .fractional
                          .putLong(adId)
                          .putLong(entry.getLongValue())
                          .putInt((int) parts.get(adId));
                    } else {
                      bytes.whole.putLong(adId).putLong(entry.getLongValue());
                    }
                  });
          packed.add(bytes);
        });
    return packed;
  }
}
