package io.budgetcast.server.budget;

import java.time.ZoneId;
import java.time.ZoneOffset;
import java.util.EnumMap;
import java.util.EnumSet;
import java.util.Map;
import java.util.Objects;
import java.util.OptionalLong;
import java.util.Set;
import java.util.TreeMap;
import org.jspecify.annotations.Nullable;

/**
 * A budget as it is stored, which need not make sense. Amounts and times are longs, the pause is a
 * boolean, and the others are text.
 *
 * @param values without the fields that are not set
 */
public record Fields(Map<Field, Object> values) {
  public static final Fields NONE = new Fields(Map.of());

  /**
   * The pacing of a row that stays, without its budget, for its group, pause or credits. Every
   * release takes it for an error, and every write of a whole budget replaces it.
   */
  public static final String DELETED = "deleted";

  /** Equal budgets give equal fields. */
  public static Fields of(Budget budget) {
    Map<Field, Object> values = new EnumMap<>(Field.class);
    budget.total().ifPresent(cap -> values.put(Field.TOTAL, cap));
    budget.daily().ifPresent(cap -> values.put(Field.DAILY, cap));
    budget.monthly().ifPresent(cap -> values.put(Field.MONTHLY, cap));
    budget.startsAt().ifPresent(time -> values.put(Field.STARTS_AT, time));
    budget.endsAt().ifPresent(time -> values.put(Field.ENDS_AT, time));
    values.put(Field.TIME_ZONE, budget.zoneName());
    values.put(Field.PACING, budget.pacing().storedName());
    values.put(Field.SCHEDULE, budget.schedule().text());
    values.put(Field.GROUP, budget.group());
    values.put(Field.PAUSED, budget.paused());
    return ofSet(values);
  }

  /** Takes the map, and drops from it what is empty or false. */
  public static Fields ofSet(Map<Field, Object> values) {
    values.values().removeIf(value -> value.equals("") || value.equals(false));
    return new Fields(values);
  }

  /**
   * A hash of the values that is equal on all replicas. It is never 0, and has 53 bits, so that any
   * language holds it exactly.
   */
  long version() {
    return Math.max(1, TextHash.of(new TreeMap<>(values).toString()) >>> (Long.SIZE - 53));
  }

  public @Nullable Object get(Field field) {
    return values.get(field);
  }

  public String text(Field field) {
    return String.valueOf(values.getOrDefault(field, ""));
  }

  /** Null clears the field. */
  public Fields with(Field field, @Nullable Object value) {
    return with(Set.of(field), value == null ? NONE : new Fields(Map.of(field, value)));
  }

  /** These fields as the other has them, set or not, and the rest as they are. */
  public Fields with(Set<Field> fields, Fields other) {
    Map<Field, Object> merged = new EnumMap<>(Field.class);
    merged.putAll(values);
    fields.forEach(field -> merged.compute(field, (unused, before) -> other.get(field)));
    return new Fields(merged);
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
    return get(Field.TOTAL) != null || get(Field.DAILY) != null || get(Field.MONTHLY) != null;
  }

  public boolean deleted() {
    return DELETED.equals(get(Field.PACING));
  }

  /** Throws {@link InvalidRowException}. */
  public Budget toBudget(long id, Credits credits) {
    return new Budget(
        id,
        number(Field.TOTAL),
        number(Field.DAILY),
        number(Field.MONTHLY),
        Budget.zoneNamed(text(Field.TIME_ZONE)),
        number(Field.STARTS_AT),
        number(Field.ENDS_AT),
        Pacing.parse(text(Field.PACING)),
        Schedule.parse(text(Field.SCHEDULE)),
        Objects.equals(get(Field.PAUSED), true),
        group(),
        credits);
  }

  public BudgetRow toRow(long id, Credits credits) {
    try {
      return deleted() ? unusable(Reasons.NO_BUDGET, credits) : toBudget(id, credits);
    } catch (InvalidRowException e) {
      return unusable(BudgetRow.invalid(e.reason()).reason(), credits);
    }
  }

  /** Keeps what its group needs, so far as that makes sense. */
  public BudgetRow unusable(String reason, Credits credits) {
    ZoneId zone;
    try {
      zone = Budget.zoneNamed(text(Field.TIME_ZONE));
    } catch (InvalidRowException e) {
      zone = ZoneOffset.UTC;
    }
    return new BudgetRow.Unusable(
        reason, group().isEmpty() ? ZoneOffset.UTC : zone, group(), credits);
  }

  private String group() {
    return values.get(Field.GROUP) instanceof String group ? group : GroupIds.NONE;
  }

  private OptionalLong number(Field field) {
    return values.get(field) instanceof Long number
        ? OptionalLong.of(number)
        : OptionalLong.empty();
  }
}
