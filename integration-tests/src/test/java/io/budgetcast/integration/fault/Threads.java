package io.budgetcast.integration.fault;

import java.util.Collection;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.function.Consumer;

/** Runs blocking work on daemon threads, so that nothing here keeps the JVM alive. */
public final class Threads {
  private static final ExecutorService POOL =
      Executors.newCachedThreadPool(
          task -> {
            Thread thread = new Thread(task, "fault-test");
            thread.setDaemon(true);
            return thread;
          });

  private Threads() {}

  static void detach(Runnable task) {
    POOL.execute(task);
  }

  public static CompletableFuture<Void> start(Runnable task) {
    return CompletableFuture.runAsync(task, POOL);
  }

  /** Works on all items at once, and throws a failure only after all have ended. */
  public static <T> void forEach(Collection<T> items, Consumer<T> work) {
    CompletableFuture.allOf(
            items.stream()
                .map(item -> start(() -> work.accept(item)))
                .toArray(CompletableFuture<?>[]::new))
        .join();
  }
}
