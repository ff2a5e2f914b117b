package io.budgetcast.server.ledger;

import com.google.protobuf.CodedInputStream;
import com.google.protobuf.CodedOutputStream;
import io.budgetcast.server.store.Fingerprint;
import io.budgetcast.server.store.SeenRange;
import io.budgetcast.server.store.Series;
import io.budgetcast.server.store.StoredSum;
import it.unimi.dsi.fastutil.longs.Long2LongOpenHashMap;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.Collectors;

/**
 * All that Cassandra needs of a run of one epoch's entries: the last of each sum, and which batches
 * they were. It grows with ads and sources, not with events.
 */
public final class EpochSummary {
  private record Column(int quarter, int generation) {}

  private static final int FORMAT = 1;
  private static final Column TOTALS = new Column(StoredSum.TOTAL, 0);

  /** About how many cells take the room of a source's name. */
  private static final int CELLS_PER_SOURCE = 10;

  public final long epoch;
  private final Map<Column, Long2LongOpenHashMap> columns = new HashMap<>();
  private final Map<String, SeenBatches> sources = new HashMap<>();
  private final Long2LongOpenHashMap totals = column(TOTALS);
  private Column lastColumn = TOTALS;
  private Long2LongOpenHashMap lastSums = totals;
  private long batches;
  private int size;

  EpochSummary(long epoch) {
    this.epoch = epoch;
  }

  /** Takes the entries in their order. */
  void add(CountedBatch entry) {
    batches = entry.number();
    Batch.Header header = entry.header();
    SeenBatches seen = source(header.source());
    size -= seen.size();
    entry.addTo(seen, header);
    size += seen.size();
    entry.forEach(
        (adId, quarter, generation, amount, sum, total) -> {
          if (lastColumn.quarter() != quarter || lastColumn.generation() != generation) {
            lastColumn = new Column(quarter, generation);
            lastSums = column(lastColumn);
          }
          // No sum is 0, which is what the maps give for a new ad.
          size += lastSums.put(adId, sum) == 0 ? 1 : 0;
          size += totals.put(adId, total) == 0 ? 1 : 0;
        });
  }

  /** The number of the last entry. */
  public long batches() {
    return batches;
  }

  /** A measure of its memory, in cells. */
  int size() {
    return size + CELLS_PER_SOURCE * sources.size();
  }

  /** In the order of their ads. */
  public List<StoredSum> cells(Series series) {
    List<StoredSum> cells = new ArrayList<>();
    columns.forEach(
        (key, sums) ->
            sums.long2LongEntrySet()
                .fastForEach(
                    sum ->
                        cells.add(
                            new StoredSum(
                                sum.getLongKey(),
                                series,
                                key.quarter(),
                                key.generation(),
                                sum.getLongValue()))));
    cells.sort(Comparator.comparingLong(StoredSum::adId));
    return cells;
  }

  public List<SeenRange> seen() {
    List<SeenRange> ranges = new ArrayList<>();
    sources.forEach((source, seen) -> ranges.addAll(seen.ranges(source)));
    return ranges;
  }

  /** For the shard for Kafka, whose ranges all begin at 1: the next offset of each source. */
  public Map<String, Long> offsets() {
    return seen().stream().collect(Collectors.toMap(SeenRange::source, SeenRange::last));
  }

  /** The stored form. Ads are written as the distance from the one before, to keep it small. */
  byte[] pack() {
    ByteArrayOutputStream bytes = new ByteArrayOutputStream();
    CodedOutputStream out = CodedOutputStream.newInstance(bytes);
    try {
      out.writeUInt32NoTag(FORMAT);
      out.writeFixed64NoTag(epoch);
      out.writeUInt64NoTag(batches);
      out.writeUInt32NoTag(columns.size());
      for (Map.Entry<Column, Long2LongOpenHashMap> column : columns.entrySet()) {
        out.writeSInt32NoTag(column.getKey().quarter());
        out.writeSInt32NoTag(column.getKey().generation());
        long[] ads = column.getValue().keySet().toLongArray();
        Arrays.sort(ads);
        out.writeUInt32NoTag(ads.length);
        for (int i = 0; i < ads.length; i++) {
          out.writeUInt64NoTag(ads[i] - (i == 0 ? 0 : ads[i - 1]));
          out.writeUInt64NoTag(column.getValue().get(ads[i]));
        }
      }
      for (SeenRange range : seen()) {
        out.writeStringNoTag(range.source());
        out.writeUInt64NoTag(range.first());
        out.writeUInt64NoTag(range.last());
        out.writeUInt32NoTag(range.fingerprints().size());
        for (Fingerprint fingerprint : range.fingerprints()) {
          out.writeUInt64NoTag(fingerprint.sequence());
          out.writeFixed64NoTag(fingerprint.value());
        }
      }
      out.flush();
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
    return bytes.toByteArray();
  }

  /** The result is for writing to Cassandra, and takes no more entries. */
  public static EpochSummary unpack(byte[] bytes) {
    CodedInputStream in = CodedInputStream.newInstance(bytes);
    try {
      if (in.readUInt32() != FORMAT) {
        throw new IllegalStateException("a later release has written this summary of spend");
      }
      EpochSummary summary = new EpochSummary(in.readFixed64());
      summary.batches = in.readUInt64();
      for (int columns = in.readUInt32(); columns > 0; columns--) {
        Long2LongOpenHashMap sums = summary.column(new Column(in.readSInt32(), in.readSInt32()));
        long adId = 0;
        for (int left = in.readUInt32(); left > 0; left--) {
          adId += in.readUInt64();
          sums.put(adId, in.readUInt64());
        }
      }
      while (!in.isAtEnd()) {
        SeenBatches seen = summary.source(in.readString());
        seen.addRange(in.readUInt64(), in.readUInt64());
        for (int left = in.readUInt32(); left > 0; left--) {
          seen.addFingerprint(new Fingerprint(in.readUInt64(), in.readFixed64()));
        }
      }
      return summary;
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  private SeenBatches source(String name) {
    return sources.computeIfAbsent(name, unused -> new SeenBatches());
  }

  private Long2LongOpenHashMap column(Column key) {
    return columns.computeIfAbsent(key, unused -> new Long2LongOpenHashMap());
  }
}
