package io.budgetcast.server.edit;

import io.budgetcast.server.budget.Budget;
import io.budgetcast.server.budget.Credits;
import io.budgetcast.server.budget.Field;
import io.budgetcast.server.budget.Fields;
import io.budgetcast.server.budget.InvalidRowException;
import io.budgetcast.server.store.StoredBudget;
import io.budgetcast.server.wire.BudgetMessages;
import io.budgetcast.server.wire.Wire;
import io.budgetcast.v1.BudgetUpdate;
import java.util.EnumSet;
import java.util.Optional;
import java.util.OptionalLong;
import java.util.Set;

/** A change of single fields, as a caller has asked for it. */
record Update(Set<Field> fields, Fields values, OptionalLong ifVersion, boolean mustExist) {
  /** Throws {@link InvalidRowException}. */
  static Update of(BudgetUpdate given) {
    Set<Field> fields = EnumSet.noneOf(Field.class);
    given.getFieldsList().forEach(field -> fields.add(BudgetMessages.field(field)));
    if (fields.isEmpty()) {
      throw new InvalidRowException("no field to change is named");
    }
    return new Update(
        fields,
        BudgetMessages.fields(given.getBudget()),
        given.hasIfVersion() ? OptionalLong.of(given.getIfVersion()) : OptionalLong.empty(),
        given.getMustExist());
  }

  boolean isWithin(Field... allowed) {
    return Set.of(allowed).containsAll(fields);
  }

  /** {@code subject} names the ad or group, for the refusal. */
  void checkConditions(Optional<StoredBudget> stored, String subject) {
    if (mustExist && !Changes.hasBudget(stored)) {
      throw Wire.notFound(subject + " has been deleted meanwhile");
    }
    long version = stored.map(row -> row.toRow(0).version()).orElse(0L);
    if (ifVersion.orElse(version) != version) {
      throw io.grpc.Status.ABORTED
          .withDescription(
              subject
                  + " has been changed meanwhile: its version is "
                  + version
                  + ", not "
                  + Long.toUnsignedString(ifVersion.getAsLong()))
          .asRuntimeException();
    }
  }

  /**
   * Throws {@link InvalidRowException} if the result makes no sense, unless only the pause changes.
   */
  Fields applyTo(Fields stored) {
    Fields merged = stored.with(fields, values);
    if (!merged.deleted() && !isWithin(Field.PAUSED)) {
      Budget unused = merged.toBudget(0, Credits.NONE);
    }
    return merged.withPacing();
  }
}
