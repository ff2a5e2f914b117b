package io.budgetcast.server.source;

import com.google.common.base.Ascii;
import com.google.common.collect.Ordering;
import io.budgetcast.packed.PackedAd;
import io.budgetcast.server.budget.Budget;
import io.budgetcast.server.budget.BudgetRow;
import io.budgetcast.server.budget.Credits;
import io.budgetcast.server.budget.Day;
import io.budgetcast.server.budget.Field;
import io.budgetcast.server.budget.Fields;
import io.budgetcast.server.budget.Pacing;
import io.budgetcast.server.budget.Spend;
import io.budgetcast.server.store.Series;
import java.time.LocalDate;
import java.util.Comparator;
import java.util.HashMap;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.OptionalLong;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/**
 * One read of all that Cassandra holds of an ad. Its packed form is how the sweep holds it, and how
 * replicas share it.
 *
 * @param reading the budget and the counters
 * @param sums the ledger's flushed series, of which those in Redis have at most their totals
 */
public record StoredAd(Reading reading, Map<Series, Sums> sums) {
  /** Changes with the packed form and with the fields, so that no replica unpacks another's. */
  public static final int FORMAT = Objects.hash(5, Field.ALL.toString());

  private static final int LONGEST_REASON = 1000;

  /** The day by which an ad's spend must be split, or null if no status depends on that. */
  public static @Nullable Day dayOf(Reading reading) {
    return reading.row().needsDay() ? Day.on(reading.day(), reading.zone()) : null;
  }

  public PackedAd pack() {
    BudgetRow row = reading.row();
    PackedAd.Builder ad =
        PackedAd.newBuilder()
            .addAllCreditTimes(row.credits().byTime().keySet())
            .addAllCreditMicros(row.credits().byTime().values())
            .setEpochDay(reading.day().toEpochDay())
            .setSpend(pack(reading.spend()));
    Fields fields =
        row instanceof Budget budget
            ? budget.fields()
            : Fields.NONE.with(Field.TIME_ZONE, Budget.nameOf(row.zone()));
    for (Field field : Field.ALL) {
      Object value = field == Field.GROUP ? null : fields.get(field);
      if (value != null && !value.equals(Pacing.ASAP.storedName())) {
        PackedAd.FieldValue.Builder packed =
            PackedAd.FieldValue.newBuilder().setOrdinal(Field.ALL.indexOf(field));
        ad.addFields(
            value instanceof Long number
                ? packed.setNumber(number)
                : value instanceof Boolean flag
                    ? packed.setFlag(flag)
                    : packed.setText(value.toString()));
      }
    }
    if (row instanceof BudgetRow.Unusable unusable) {
      ad.setUnusable(Ascii.truncate(unusable.reason(), LONGEST_REASON, "..."));
    }
    Optional.ofNullable(reading.tomorrow()).map(StoredAd::pack).ifPresent(ad::setTomorrow);
    for (Series series :
        Ordering.from(Comparator.comparingLong(Series::epoch)).sortedCopy(sums.keySet())) {
      Sums each = Objects.requireNonNull(sums.get(series));
      ad.addSums(
          PackedAd.SeriesSums.newBuilder()
              .setSite(series.site())
              .setEpoch(series.epoch())
              .setTotal(each.total())
              .setToday(each.today())
              .setTomorrow(each.tomorrow()));
    }
    return ad.build();
  }

  private static PackedAd.Counters pack(Spend spend) {
    PackedAd.Counters.Builder counters = PackedAd.Counters.newBuilder();
    spend.total().ifPresent(counters::setTotal);
    spend.today().ifPresent(counters::setToday);
    return counters.build();
  }

  public static StoredAd unpack(
      PackedAd ad, long adId, String group, long readAt, long budgetReadAt) {
    Fields fields = Fields.NONE.with(Field.GROUP, group);
    for (PackedAd.FieldValue each : ad.getFieldsList()) {
      Object value =
          each.hasNumber()
              ? (Object) each.getNumber()
              : each.hasFlag() ? each.getFlag() : each.getText();
      fields = fields.with(Field.ALL.get(each.getOrdinal()), value);
    }
    Credits credits =
        Credits.of(
            IntStream.range(0, ad.getCreditTimesCount())
                .mapToObj(index -> Map.of(ad.getCreditTimes(index), ad.getCreditMicros(index)))
                .toList());
    BudgetRow row =
        ad.hasUnusable()
            ? fields.unusable(ad.getUnusable(), credits)
            : fields.toBudget(adId, credits);
    Map<Series, Sums> sums = new HashMap<>();
    for (PackedAd.SeriesSums each : ad.getSumsList()) {
      sums.put(
          new Series(each.getSite().intern(), each.getEpoch()),
          new Sums(each.getTotal(), each.getToday(), each.getTomorrow()));
    }
    // All ads of a zone then hold one object.
    LocalDate day = Day.on(LocalDate.ofEpochDay(ad.getEpochDay()), row.zone()).date();
    return new StoredAd(
        new Reading(
            row,
            day,
            unpack(ad.getSpend()),
            ad.hasTomorrow() ? unpack(ad.getTomorrow()) : null,
            readAt,
            budgetReadAt),
        sums);
  }

  private static Spend unpack(PackedAd.Counters counters) {
    Spend spend =
        new Spend(
            counters.hasTotal() ? OptionalLong.of(counters.getTotal()) : OptionalLong.empty(),
            counters.hasToday() ? OptionalLong.of(counters.getToday()) : OptionalLong.empty());
    return spend.equals(Spend.ZERO) ? Spend.ZERO : spend;
  }
}
