package io.budgetcast.server.edit;

import java.util.concurrent.CompletionStage;

/** What must be written elsewhere when a row changes. Each step may be repeated. */
interface Bookkeeping<K> {
  /** For before the row is written, which may then not happen. */
  CompletionStage<?> prepare(Editor.Plan<K> plan, long writeTime);

  CompletionStage<?> finish(Editor.Plan<K> plan);
}
