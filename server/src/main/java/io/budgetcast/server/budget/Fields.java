package io.budgetcast.server.budget;

import java.time.ZoneId;
import java.time.ZoneOffset;
import java.util.Arrays;
import java.util.EnumMap;
import java.util.EnumSet;
import java.util.Map;
import java.util.Objects;
import java.util.OptionalLong;
import java.util.Set;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/**
 * A budget as it is stored, which need not make sense. {@link Field.Kind} gives the values' types.
 */
@SuppressWarnings("EnumOrdinal") // The array is never stored, and is smaller than an EnumMap.
public final class Fields {
  public static final Fields NONE = new Fields(Map.of());

  /**
   * The pacing of a row that stays, without its budget, for its group, pause or credits. Every
   * release takes it for an error, and every write of a whole budget replaces it.
   */
  public static final String DELETED = "deleted";

  /** By ordinal, since a replica may hold a million and a map would double their size. */
  private final @Nullable Object[] values;

  /** {@code set} leaves out the fields that are not set. */
  public Fields(Map<Field, Object> set) {
    values = new Object[Field.ALL.size()];
    set.forEach((field, value) -> values[field.ordinal()] = value);
  }

  private Fields(@Nullable Object[] values) {
    this.values = values;
  }

  /** Takes what is empty or false as not set. */
  public static Fields of(Function<Field, @Nullable Object> valueOf) {
    @Nullable Object[] values = new Object[Field.ALL.size()];
    for (Field field : Field.ALL) {
      Object value = valueOf.apply(field);
      values[field.ordinal()] = "".equals(value) || Boolean.FALSE.equals(value) ? null : value;
    }
    return new Fields(values);
  }

  /** Those that are set, in their order. */
  public Map<Field, Object> values() {
    Map<Field, Object> set = new EnumMap<>(Field.class);
    Field.ALL.forEach(field -> set.compute(field, (unused, none) -> get(field)));
    return set;
  }

  /**
   * A hash of the values that is equal on all replicas. It is never 0, and has 53 bits, so that any
   * language holds it exactly.
   */
  long version() {
    return Math.max(1, TextHash.of(values().toString()) >>> (Long.SIZE - 53));
  }

  public @Nullable Object get(Field field) {
    return values[field.ordinal()];
  }

  public String text(Field field) {
    return Objects.toString(get(field), "");
  }

  public OptionalLong number(Field field) {
    return get(field) instanceof Long number ? OptionalLong.of(number) : OptionalLong.empty();
  }

  /** Null clears the field. */
  public Fields with(Field field, @Nullable Object value) {
    @Nullable Object[] changed = values.clone();
    changed[field.ordinal()] = value;
    return new Fields(changed);
  }

  /** These fields as the other has them, set or not, and the rest as they are. */
  public Fields with(Set<Field> fields, Fields other) {
    @Nullable Object[] changed = values.clone();
    fields.forEach(field -> changed[field.ordinal()] = other.get(field));
    return new Fields(changed);
  }

  public Set<Field> differences(Fields other) {
    Set<Field> different = EnumSet.allOf(Field.class);
    different.removeIf(field -> Objects.equals(get(field), other.get(field)));
    return different;
  }

  /** An edited row always has one, by which it is told from what a deletion has left over. */
  public Fields withPacing() {
    return get(Field.PACING) == null ? with(Field.PACING, Pacing.ASAP.storedName()) : this;
  }

  public boolean capped() {
    return cappedBeyond(null);
  }

  /** Whether it has a cap on any other period than this. */
  public boolean cappedBeyond(@Nullable Period period) {
    for (Field cap : Field.CAPS) {
      if (get(cap) != null && cap.period() != period) {
        return true;
      }
    }
    return false;
  }

  public boolean deleted() {
    return DELETED.equals(get(Field.PACING));
  }

  /** Throws {@link InvalidRowException}. */
  public Budget toBudget(long id, Credits credits) {
    ZoneId zone = Budget.zoneNamed(text(Field.TIME_ZONE));
    Pacing pacing = Pacing.parse(text(Field.PACING));
    Schedule schedule = Schedule.parse(text(Field.SCHEDULE));
    // Equal budgets get equal fields, whose texts are shared.
    Fields canonical =
        of(
            field ->
                switch (field.kind) {
                  case ZONE -> Budget.nameOf(zone);
                  case PACING -> pacing.storedName();
                  case SCHEDULE -> schedule.text();
                  default -> get(field);
                });
    return new Budget(id, canonical, zone, pacing, schedule, credits);
  }

  public BudgetRow toRow(long id, Credits credits) {
    try {
      return deleted() ? unusable(BudgetRow.Unusable.NO_BUDGET, credits) : toBudget(id, credits);
    } catch (InvalidRowException e) {
      return unusable(BudgetRow.invalid(e.reason()).reason(), credits);
    }
  }

  /** Keeps what its group needs, so far as that makes sense. */
  public BudgetRow unusable(String reason, Credits credits) {
    String group = text(Field.GROUP);
    ZoneId zone;
    try {
      zone = Budget.zoneNamed(text(Field.TIME_ZONE));
    } catch (InvalidRowException e) {
      zone = ZoneOffset.UTC;
    }
    return new BudgetRow.Unusable(reason, group.isEmpty() ? ZoneOffset.UTC : zone, group, credits);
  }

  @Override
  public boolean equals(@Nullable Object other) {
    return other instanceof Fields fields && Arrays.equals(values, fields.values);
  }

  @Override
  public int hashCode() {
    return Arrays.hashCode(values);
  }

  @Override
  public String toString() {
    return values().toString();
  }
}
