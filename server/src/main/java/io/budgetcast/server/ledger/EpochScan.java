package io.budgetcast.server.ledger;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.google.common.base.Splitter;
import com.google.common.collect.Maps;
import com.google.common.primitives.Longs;
import io.budgetcast.server.redis.Redis;
import io.budgetcast.server.redis.Script;
import io.budgetcast.server.store.Fingerprint;
import io.budgetcast.server.store.SeenRange;
import io.budgetcast.server.store.Series;
import io.budgetcast.server.store.StoredSum;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Consumer;

/**
 * Reads all that a shard holds of one epoch, a page at a time. Its methods block, and throw if
 * Redis fails or the epoch goes.
 */
final class EpochScan {
  /** Redis' user may not scan. */
  static final class Denied extends RuntimeException {
    Denied() {
      super(null, null, false, false);
    }
  }

  private static final Script SCAN = new Script(EpochScan.class, "previous", "scan");
  private static final int DIGITS = 20;

  private final Redis redis;
  private final Shard shard;
  private final Series series;

  EpochScan(Redis redis, Shard shard, Series series) {
    this.redis = redis;
    this.shard = shard;
    this.series = series;
  }

  /** Returns the next offset of each of Kafka's partitions. Throws {@link Denied}. */
  Map<String, Long> forEachSums(Consumer<List<StoredSum>> eachPage) {
    Map<String, Long> offsets = new HashMap<>();
    String offsetStem = shard.offsetField("");
    forEachPage(
        "SUMS",
        "",
        page -> {
          eachPage.accept(sums(page, StoredSum.TOTAL));
          page.fields(4)
              .forEach(
                  (field, offset) ->
                      offsets.put(field.substring(offsetStem.length()), Long.valueOf(offset)));
        });
    for (String quarter :
        Splitter.on(' ').omitEmptyStrings().split(run("QUARTERS", "", "").text(1))) {
      forEachPage("SUMS", quarter, page -> eachPage.accept(sums(page, Integer.parseInt(quarter))));
    }
    // The others are marks of the site's joining, which Offsets works out anew.
    return Maps.filterKeys(offsets, source -> source.contains("/"));
  }

  private List<StoredSum> sums(Script.Reply page, int quarter) {
    List<StoredSum> sums = new ArrayList<>();
    for (ByteBuffer each = ByteBuffer.wrap(page.bytes(2)); each.hasRemaining(); ) {
      sums.add(
          new StoredSum(each.getLong(), series, quarter, (int) page.number(3), each.getLong()));
    }
    return sums;
  }

  /** The sequences that the shard has counted, in any epoch. Throws {@link Denied}. */
  void forEachSeen(Consumer<List<SeenRange>> eachPage) {
    forEachPage(
        "SEEN",
        shard.stem,
        page -> {
          List<SeenRange> ranges = new ArrayList<>();
          for (int at = 2; at < page.size(); at += 3) {
            List<Fingerprint> fingerprints = new ArrayList<>();
            for (ByteBuffer each = ByteBuffer.wrap(page.bytes(at + 2)); each.hasRemaining(); ) {
              fingerprints.add(new Fingerprint(sequence(each), each.getLong()));
            }
            for (ByteBuffer each = ByteBuffer.wrap(page.bytes(at + 1)); each.hasRemaining(); ) {
              ranges.add(
                  new SeenRange(
                      page.text(at),
                      sequence(each),
                      sequence(each),
                      each.hasRemaining() ? List.of() : fingerprints));
            }
          }
          eachPage.accept(ranges);
        });
  }

  private static long sequence(ByteBuffer from) {
    byte[] digits = new byte[DIGITS];
    from.get(digits);
    return Long.parseUnsignedLong(new String(digits, UTF_8));
  }

  /** Does nothing unless it is the shard's previous epoch. */
  void drop() {
    Script.Reply unused =
        redis.runControl(SCAN, shard.keys, List.of("DROP", Longs.toByteArray(series.epoch())));
  }

  private void forEachPage(String order, String subject, Consumer<Script.Reply> each) {
    String cursor = "0";
    do {
      Script.Reply page = run(order, cursor, subject);
      each.accept(page);
      cursor = page.text(1);
    } while (!cursor.equals("0"));
  }

  private Script.Reply run(String order, String cursor, String subject) {
    Script.Reply reply =
        redis.runControl(
            SCAN, shard.keys, List.of(order, Longs.toByteArray(series.epoch()), cursor, subject));
    if (reply.number(0) == 2) {
      throw new Denied();
    }
    return Shard.ifSetUp(reply);
  }
}
