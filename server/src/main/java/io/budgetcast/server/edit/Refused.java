package io.budgetcast.server.edit;

import static java.util.concurrent.CompletableFuture.failedFuture;

import io.budgetcast.server.budget.InvalidRowException;
import io.budgetcast.server.limit.Refusal;
import java.util.concurrent.CompletionStage;
import java.util.function.Function;

/** Turns a broken rule into the status that the caller gets. */
final class Refused {
  private Refused() {}

  static <T> CompletionStage<T> as(
      CompletionStage<T> work, Function<InvalidRowException, RuntimeException> status) {
    return work.exceptionallyCompose(
        failure ->
            failedFuture(
                Refusal.unwrap(failure) instanceof InvalidRowException broken
                    ? status.apply(broken)
                    : failure));
  }
}
