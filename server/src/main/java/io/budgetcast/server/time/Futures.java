package io.budgetcast.server.time;

import com.google.errorprone.annotations.CanIgnoreReturnValue;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionException;
import java.util.concurrent.CompletionStage;
import java.util.function.Function;

/** Joins work that runs side by side. */
public final class Futures {
  private Futures() {}

  /** Blocks until the stage has ended. A failure is thrown as a {@link CompletionException}. */
  @CanIgnoreReturnValue
  public static <T> T await(CompletionStage<T> stage) {
    return stage.toCompletableFuture().join();
  }

  /** Starts the work for each item, and completes with the results in order when all have ended. */
  public static <T, R> CompletionStage<List<R>> all(
      List<T> items, Function<T, CompletionStage<R>> work) {
    List<CompletableFuture<R>> started =
        items.stream().map(item -> work.apply(item).toCompletableFuture()).toList();
    return CompletableFuture.allOf(started.toArray(CompletableFuture<?>[]::new))
        .thenApply(done -> started.stream().map(CompletableFuture::join).toList());
  }
}
