package io.budgetcast.server.cassandra;

import com.datastax.oss.driver.api.core.CqlSession;
import com.datastax.oss.driver.api.core.cql.BatchStatement;
import com.datastax.oss.driver.api.core.cql.BatchType;
import com.datastax.oss.driver.api.core.cql.BoundStatement;
import io.budgetcast.server.time.Futures;
import java.util.Collections;
import java.util.List;
import java.util.Queue;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionStage;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.concurrent.ForkJoinPool;
import java.util.function.Function;

/** Writes groups of rows, each as one unlogged batch, a few at a time. */
final class UnloggedBatches {
  /** Few, so that a flush leaves Cassandra's time to the reads that statuses wait for. */
  private static final int AT_ONCE = 4;

  private UnloggedBatches() {}

  static <T> CompletionStage<Void> write(
      CqlSession session, List<List<T>> groups, Function<T, BoundStatement> bind) {
    Queue<List<T>> waiting = new ConcurrentLinkedQueue<>(groups);
    return Futures.all(
            Collections.nCopies(AT_ONCE, waiting),
            queue -> {
              CompletableFuture<Void> done = new CompletableFuture<>();
              writeNext(session, queue, bind, done);
              return done;
            })
        .thenAccept(all -> {});
  }

  /** Chaining the stages instead would build a chain as long as the queue. */
  private static <T> void writeNext(
      CqlSession session,
      Queue<List<T>> waiting,
      Function<T, BoundStatement> bind,
      CompletableFuture<Void> done) {
    List<T> group = waiting.poll();
    if (group == null) {
      done.complete(null);
      return;
    }
    BatchStatement batch =
        BatchStatement.newInstance(
            BatchType.UNLOGGED, group.stream().map(bind).toArray(BoundStatement[]::new));
    session
        .executeAsync(batch)
        .whenCompleteAsync(
            (result, failure) -> {
              if (failure == null) {
                writeNext(session, waiting, bind, done);
              } else {
                done.completeExceptionally(failure);
              }
            },
            ForkJoinPool.commonPool());
  }
}
