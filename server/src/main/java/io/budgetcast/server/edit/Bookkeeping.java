package io.budgetcast.server.edit;

import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionStage;

/** What must be written elsewhere when a row changes. Each step may be repeated. */
interface Bookkeeping<K> {
  static <K> Bookkeeping<K> none() {
    return new Bookkeeping<>() {};
  }

  /** For before the row is written, which may then not happen. */
  default CompletionStage<?> prepare(Editor.Plan<K> plan, long writeTime) {
    return CompletableFuture.allOf();
  }

  default CompletionStage<?> finish(Editor.Plan<K> plan) {
    return CompletableFuture.allOf();
  }
}
