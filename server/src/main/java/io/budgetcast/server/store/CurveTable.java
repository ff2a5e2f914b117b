package io.budgetcast.server.store;

import io.budgetcast.server.budget.Curve;
import java.util.concurrent.CompletionStage;

/** The curves, for those who change them. */
public interface CurveTable extends CurveStore {
  CompletionStage<Void> write(String name, Curve curve);

  CompletionStage<Void> delete(String name);
}
