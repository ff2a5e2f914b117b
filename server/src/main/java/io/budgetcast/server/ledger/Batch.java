package io.budgetcast.server.ledger;

import io.budgetcast.server.store.Quarters;
import it.unimi.dsi.fastutil.longs.Long2LongOpenHashMap;
import java.nio.ByteBuffer;
import java.util.LinkedHashMap;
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

  private static final int USUAL_MOST_ADS = 20_000;

  private final SortedMap<Integer, Long2LongOpenHashMap> quarters = new TreeMap<>();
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
    if (micros == 0) {
      return true;
    }
    int quarter = Quarters.at(millis);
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

  /** For each quarter, pairs of ad and amount. */
  Map<Integer, byte[]> packed() {
    Map<Integer, byte[]> packed = new LinkedHashMap<>();
    quarters.forEach(
        (quarter, amounts) -> {
          ByteBuffer bytes = ByteBuffer.allocate(amounts.size() * 2 * Long.BYTES);
          amounts
              .long2LongEntrySet()
              .fastForEach(
                  entry -> bytes.putLong(entry.getLongKey()).putLong(entry.getLongValue()));
          packed.put(quarter, bytes.array());
        });
    return packed;
  }
}
