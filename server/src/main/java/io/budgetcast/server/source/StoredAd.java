package io.budgetcast.server.source;

import com.google.common.base.Ascii;
import com.google.common.io.ByteArrayDataInput;
import com.google.common.io.ByteArrayDataOutput;
import com.google.common.io.ByteStreams;
import io.budgetcast.server.budget.Budget;
import io.budgetcast.server.budget.BudgetRow;
import io.budgetcast.server.budget.Day;
import io.budgetcast.server.budget.Pacing;
import io.budgetcast.server.budget.Reading;
import io.budgetcast.server.budget.Spend;
import io.budgetcast.server.store.Series;
import java.time.LocalDate;
import java.util.HashMap;
import java.util.Map;
import java.util.Objects;
import java.util.OptionalLong;
import java.util.stream.LongStream;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * One read of all that Cassandra holds of an ad, in the form in which replicas share it.
 *
 * @param reading the budget and the counters
 * @param sums the flushed series, of which those in Redis have only their totals
 */
public record StoredAd(Reading reading, Map<Series, Sums> sums) {
  /** The day by which an ad's spend must be split, or null if it has no daily cap. */
  public static @Nullable Day dayOf(Reading reading) {
    return reading.row() instanceof Budget budget && budget.daily().isPresent()
        ? Day.on(reading.day(), budget.zone())
        : null;
  }

  /** {@code context} stands for whatever else must be equal for another replica to use it. */
  public byte[] pack(long context) {
    ByteArrayDataOutput out = ByteStreams.newDataOutput();
    out.writeLong(context);
    out.writeLong(reading.nanos() - reading.budgetNanos());
    out.writeBoolean(reading.row() instanceof Budget);
    if (reading.row() instanceof Budget budget) {
      Stream.of(budget.total(), budget.daily(), budget.startsAt(), budget.endsAt())
          .forEach(value -> write(value, out));
      out.writeUTF(budget.zoneName());
      out.writeUTF(budget.pacing().storedName());
    } else {
      out.writeUTF(Ascii.truncate(((BudgetRow.Unusable) reading.row()).reason(), 1000, "..."));
    }
    out.writeLong(reading.day().toEpochDay());
    out.writeBoolean(reading.tomorrow() != null);
    Stream.of(reading.spend(), reading.tomorrow())
        .filter(Objects::nonNull)
        .forEach(
            spend -> {
              write(spend.total(), out);
              write(spend.today(), out);
            });
    out.writeInt(sums.size());
    sums.forEach(
        (series, each) -> {
          out.writeUTF(series.site());
          LongStream.of(series.epoch(), each.total(), each.today(), each.tomorrow())
              .forEach(out::writeLong);
        });
    return out.toByteArray();
  }

  /** Returns null for a value that was packed in another context. */
  public static @Nullable StoredAd unpack(byte[] bytes, long context, long adId, long readAt) {
    ByteArrayDataInput in = ByteStreams.newDataInput(bytes);
    if (bytes.length < Long.BYTES || in.readLong() != context) {
      return null;
    }
    long budgetAt = readAt - in.readLong();
    BudgetRow row = in.readBoolean() ? budget(adId, in) : new BudgetRow.Unusable(in.readUTF());
    LocalDate day = LocalDate.ofEpochDay(in.readLong());
    boolean hasTomorrow = in.readBoolean();
    Spend spend = new Spend(read(in), read(in));
    Spend tomorrow = hasTomorrow ? new Spend(read(in), read(in)) : null;
    Map<Series, Sums> sums = new HashMap<>();
    for (int left = in.readInt(); left > 0; left--) {
      sums.put(
          new Series(in.readUTF().intern(), in.readLong()),
          new Sums(in.readLong(), in.readLong(), in.readLong()));
    }
    return new StoredAd(new Reading(row, day, spend, tomorrow, readAt, budgetAt), sums);
  }

  private static Budget budget(long adId, ByteArrayDataInput in) {
    OptionalLong total = read(in);
    OptionalLong daily = read(in);
    OptionalLong startsAt = read(in);
    OptionalLong endsAt = read(in);
    return new Budget(
        adId,
        total,
        daily,
        Budget.zoneNamed(in.readUTF()),
        startsAt,
        endsAt,
        Pacing.parse(in.readUTF()));
  }

  private static void write(OptionalLong value, ByteArrayDataOutput out) {
    out.writeBoolean(value.isPresent());
    value.ifPresent(out::writeLong);
  }

  private static OptionalLong read(ByteArrayDataInput in) {
    return in.readBoolean() ? OptionalLong.of(in.readLong()) : OptionalLong.empty();
  }
}
