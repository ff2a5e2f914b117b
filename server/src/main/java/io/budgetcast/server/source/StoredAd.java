package io.budgetcast.server.source;

import com.google.protobuf.CodedInputStream;
import com.google.protobuf.CodedOutputStream;
import io.budgetcast.server.budget.BudgetRow;
import io.budgetcast.server.budget.Day;
import io.budgetcast.server.budget.Reading;
import io.budgetcast.server.budget.Spend;
import io.budgetcast.server.store.Series;
import java.io.IOException;
import java.time.LocalDate;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/**
 * One read of all that Cassandra holds of an ad. Its packed form, of about 25 bytes, is how the
 * sweep holds it and how replicas share it.
 *
 * @param reading the budget and the counters
 * @param sums the ledger's flushed series, of which those in Redis have at most their totals
 */
public record StoredAd(Reading reading, Map<Series, Sums> sums) {
  /** Changes with the packed form, so that no replica unpacks another's. */
  public static final int FORMAT = 4;

  /** The day by which an ad's spend must be split, or null if no status depends on that. */
  public static @Nullable Day dayOf(Reading reading) {
    return reading.row().needsDay() ? Day.on(reading.day(), reading.zone()) : null;
  }

  /**
   * Leaves out the ad's id, its group and the times of the read, so equal data gives equal bytes.
   */
  public void pack(CodedOutputStream out) throws IOException {
    PackedRow.write(reading.row(), out);
    out.writeSInt64NoTag(reading.day().toEpochDay());
    write(reading.spend(), out);
    Spend tomorrow = reading.tomorrow();
    out.writeBoolNoTag(tomorrow != null);
    if (tomorrow != null) {
      write(tomorrow, out);
    }
    out.writeUInt32NoTag(sums.size());
    List<Map.Entry<Series, Sums>> inOrder = new ArrayList<>(sums.entrySet());
    inOrder.sort(Comparator.comparingLong(series -> series.getKey().epoch()));
    for (Map.Entry<Series, Sums> series : inOrder) {
      out.writeStringNoTag(series.getKey().site());
      out.writeFixed64NoTag(series.getKey().epoch());
      out.writeSInt64NoTag(series.getValue().total());
      out.writeSInt64NoTag(series.getValue().today());
      out.writeSInt64NoTag(series.getValue().tomorrow());
    }
  }

  public static StoredAd unpack(
      CodedInputStream in, long adId, String group, long readAt, long budgetReadAt)
      throws IOException {
    BudgetRow row = PackedRow.read(in, adId, group);
    // All ads of a zone then hold one object.
    LocalDate day = Day.on(LocalDate.ofEpochDay(in.readSInt64()), row.zone()).date();
    Spend spend = readSpend(in);
    Spend tomorrow = in.readBool() ? readSpend(in) : null;
    Map<Series, Sums> sums = new HashMap<>();
    for (int left = in.readUInt32(); left > 0; left--) {
      sums.put(
          new Series(in.readString().intern(), in.readFixed64()),
          new Sums(in.readSInt64(), in.readSInt64(), in.readSInt64()));
    }
    return new StoredAd(new Reading(row, day, spend, tomorrow, readAt, budgetReadAt), sums);
  }

  private static void write(Spend spend, CodedOutputStream out) throws IOException {
    PackedRow.write(spend.total(), out);
    PackedRow.write(spend.today(), out);
  }

  private static Spend readSpend(CodedInputStream in) throws IOException {
    Spend spend = new Spend(PackedRow.readNumber(in), PackedRow.readNumber(in));
    return spend.equals(Spend.ZERO) ? Spend.ZERO : spend;
  }
}
