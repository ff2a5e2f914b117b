package io.budgetcast.server.time;

import com.google.common.collect.Lists;
import com.google.errorprone.annotations.CanIgnoreReturnValue;
import java.util.ArrayList;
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

  /** The same, but each item's work starts when that of the one before has succeeded. */
  public static <T, R> CompletionStage<List<R>> inTurn(
      List<T> items, Function<T, CompletionStage<R>> work) {
    List<R> results = new ArrayList<>();
    CompletionStage<?> done = CompletableFuture.allOf();
    for (T item : items) {
      done = done.thenCompose(before -> work.apply(item)).thenAccept(results::add);
    }
    return done.thenApply(all -> results);
  }

  /** Works through the items a chunk at a time, and joins the chunks' results. */
  public static <T, R> CompletionStage<List<R>> inChunks(
      List<T> items, int size, Function<List<T>, CompletionStage<List<R>>> work) {
    return inTurn(Lists.partition(items, size), work)
        .thenApply(chunks -> chunks.stream().flatMap(List::stream).toList());
  }
}
