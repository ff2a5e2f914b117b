package io.budgetcast.server.edit;

import static java.util.concurrent.CompletableFuture.completedFuture;

import com.google.common.collect.Sets;
import io.budgetcast.server.budget.Field;
import io.budgetcast.server.budget.Fields;
import io.budgetcast.server.store.MoveStore;
import io.budgetcast.server.store.StoredBudget;
import io.budgetcast.server.wire.BudgetMessages;
import io.budgetcast.server.wire.Wire;
import java.util.Collections;
import java.util.EnumSet;
import java.util.Objects;
import java.util.Optional;
import java.util.OptionalLong;
import java.util.Set;
import java.util.concurrent.CompletionStage;

/** The ways in which an ad's row can be changed. */
final class AdEdits {

  /** What outlives a budget. */
  private static final Set<Field> KEPT = Sets.immutableEnumSet(Field.GROUP, Field.PAUSED);

  private AdEdits() {}

  private static CompletionStage<Optional<StoredBudget>> placed(
      long adId, Optional<StoredBudget> before, Fields fields, Placement placement) {
    StoredBudget old = before.orElse(StoredBudget.EMPTY);
    StoredBudget after = old.with(fields);
    if (fields.get(Field.GROUP) == null && fields.get(Field.CURVE) == null) {
      return completedFuture(Optional.of(after));
    }
    return placement
        .checkAd(old.toRow(adId), after.toRow(adId))
        .thenApply(checked -> Optional.of(after));
  }

  /** Replaces the whole budget. What outlives a budget stays, unless it is given. */
  record Put(Long key, Update update, Placement placement) implements Edit<Long> {
    static Put of(io.budgetcast.v1.Budget given, Placement placement) {
      Set<Field> fields = EnumSet.complementOf(EnumSet.copyOf(KEPT));
      if (given.hasGroupId()) {
        fields.add(Field.GROUP);
      }
      if (given.getPaused()) {
        fields.add(Field.PAUSED);
      }
      return new Put(
          given.getAdId(),
          new Update(fields, BudgetMessages.fields(given), OptionalLong.empty(), false),
          placement);
    }

    @Override
    public CompletionStage<Optional<StoredBudget>> apply(Optional<StoredBudget> before) {
      Fields stored = before.orElse(StoredBudget.EMPTY).fields();
      return placed(key, before, update.applyTo(stored), placement);
    }

    @Override
    public Set<Field> overwrites(Optional<StoredBudget> before) {
      return update.fields();
    }
  }

  record Change(Long key, Update update, Placement placement) implements Edit<Long> {
    @Override
    public CompletionStage<Optional<StoredBudget>> apply(Optional<StoredBudget> before) {
      update.checkConditions(before, "ad " + key);
      Fields stored = before.orElse(StoredBudget.EMPTY).fields();
      if (!Changes.hasBudget(before)) {
        boolean joins =
            update.fields().contains(Field.GROUP) && update.values().get(Field.GROUP) != null;
        if (!Collections.disjoint(update.fields(), Field.CAPS)) {
          stored = Fields.NONE.with(KEPT, stored);
        } else if (joins) {
          String from = stored.text(Field.GROUP);
          if (!from.isEmpty() && !from.equals(update.values().get(Field.GROUP))) {
            // It might be meant to empty that group, or to serve the ad without any cap.
            throw Wire.notFound(
                "ad %d is deleted, and still in group %s; give it a cap to serve it again, or take it out with --group none"
                    .formatted(key, from));
          }
          stored = Fields.NONE.with(Set.of(Field.PAUSED, Field.TIME_ZONE), stored);
        } else if (before.isEmpty() || !KEPT.containsAll(update.fields())) {
          throw Wire.notFound("ad " + key + " has no budget, and the change gives it no cap");
        }
      }
      return placed(key, before, update.applyTo(stored), placement);
    }

    /** A new row needs no transaction, which makes a large import several times quicker. */
    @Override
    public Set<Field> overwrites(Optional<StoredBudget> before) {
      return before.isEmpty() && update.ifVersion().isEmpty()
          ? update.applyTo(Fields.NONE).values().keySet()
          : Set.of();
    }
  }

  /**
   * The row stays if the ad has more than a budget. Its zone is then still that of its counters'
   * days.
   */
  record Delete(Long key, MoveStore moves) implements Edit<Long> {
    @Override
    public CompletionStage<Optional<StoredBudget>> apply(Optional<StoredBudget> before) {
      if (before.isEmpty()) {
        return completedFuture(before);
      }
      StoredBudget row = before.get();
      Optional<StoredBudget> kept =
          Optional.of(
              row.with(
                  Fields.NONE
                      .with(Sets.union(KEPT, Set.of(Field.TIME_ZONE)), row.fields())
                      .with(Field.PACING, Fields.DELETED)));
      return !row.credits().isEmpty()
              || !row.fields().text(Field.GROUP).isEmpty()
              || Objects.equals(row.fields().get(Field.PAUSED), true)
          ? completedFuture(kept)
          : moves.readMoves(key).thenApply(past -> kept.filter(unused -> !past.isEmpty()));
    }
  }
}
