package io.budgetcast.server.store;

import io.budgetcast.server.budget.Curve;
import java.util.Map;
import java.util.concurrent.CompletionStage;

/** The named traffic curves. */
public interface CurveStore {
  /** All of them are read at once, on every replica that follows one. */
  int MOST_CURVES = 500;

  /** A row that makes no sense as a curve is left out. */
  CompletionStage<Map<String, Curve>> readCurves();
}
