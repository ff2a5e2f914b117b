package io.budgetcast.server.wire;

import com.google.common.collect.Maps;
import com.google.protobuf.Descriptors.FieldDescriptor;
import io.budgetcast.server.budget.Budget;
import io.budgetcast.server.budget.Credits;
import io.budgetcast.server.budget.Field;
import io.budgetcast.server.budget.Fields;
import io.budgetcast.server.budget.InvalidRowException;
import io.budgetcast.server.budget.Schedule;
import io.budgetcast.v1.BudgetField;
import java.util.Locale;
import java.util.Map;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/** Converts between a budget's fields and its message in the protocol. */
public final class BudgetMessages {
  private static final String PACING_PREFIX = "PACING_";
  private static final String FIELD_PREFIX = "BUDGET_FIELD_";
  private static final Map<Field, FieldDescriptor> DESCRIPTORS =
      Maps.toMap(
          Field.ALL,
          field -> io.budgetcast.v1.Budget.getDescriptor().findFieldByName(field.protoName()));

  private BudgetMessages() {}

  /** Throws {@link InvalidRowException} if the budget makes no sense. */
  public static Budget budget(io.budgetcast.v1.Budget given) {
    return fields(given).toBudget(given.getAdId(), Credits.NONE);
  }

  /**
   * As they would be stored. Throws {@link InvalidRowException} for a value that none could have.
   */
  public static Fields fields(io.budgetcast.v1.Budget given) {
    if (given.getPacing() == io.budgetcast.v1.Pacing.UNRECOGNIZED) {
      throw new InvalidRowException("pacing " + given.getPacingValue() + " is unknown");
    }
    return Fields.of(field -> value(given, field));
  }

  /** Null, or empty, if it is not set. */
  public static @Nullable Object value(io.budgetcast.v1.Budget given, Field field) {
    return switch (field.kind) {
      case PACING -> given.getPacing().name().replace(PACING_PREFIX, "").toLowerCase(Locale.ROOT);
      case SCHEDULE -> Schedule.parse(given.getSchedule()).text();
      default -> given.hasField(descriptor(field)) ? given.getField(descriptor(field)) : null;
    };
  }

  public static io.budgetcast.v1.Budget message(Budget budget) {
    io.budgetcast.v1.Budget.Builder message =
        io.budgetcast.v1.Budget.newBuilder()
            .setAdId(budget.id())
            .setPacing(io.budgetcast.v1.Pacing.valueOf(PACING_PREFIX + budget.pacing().name()));
    budget
        .fields()
        .with(Field.PACING, null)
        .values()
        .forEach((field, value) -> message.setField(descriptor(field), value));
    return message.build();
  }

  private static FieldDescriptor descriptor(Field field) {
    return Objects.requireNonNull(DESCRIPTORS.get(field));
  }

  public static Field field(BudgetField given) {
    if (given == BudgetField.BUDGET_FIELD_UNSPECIFIED || given == BudgetField.UNRECOGNIZED) {
      throw new InvalidRowException("a field to change is unknown to this replica");
    }
    return Field.valueOf(given.name().substring(FIELD_PREFIX.length()));
  }

  public static BudgetField name(Field field) {
    return BudgetField.valueOf(FIELD_PREFIX + field.name());
  }
}
