package io.budgetcast.client.internal;

import static java.util.concurrent.TimeUnit.MILLISECONDS;

import io.grpc.netty.shaded.io.netty.util.concurrent.EventExecutor;
import io.grpc.netty.shaded.io.netty.util.internal.ThreadExecutorMap;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.Future;
import java.util.concurrent.RejectedExecutionException;

/**
 * The threads on which grpc-java reads this process's sockets. After a pause, or in a process that
 * is short of CPU, a heartbeat can lie unread in its socket, and that is not the replica's fault.
 */
final class NetworkThreads {
  private static final Set<EventExecutor> known = ConcurrentHashMap.newKeySet();

  private NetworkThreads() {}

  /** grpc-java does not give its threads out, so a callback that runs on one makes it known. */
  static void noteCurrent() {
    EventExecutor thread = ThreadExecutorMap.currentExecutor();
    if (thread != null) {
      known.add(thread);
    }
  }

  /** Completes when each known thread has read what was in its sockets at this call. */
  static CompletableFuture<Void> catchUp() {
    known.removeIf(EventExecutor::isShuttingDown);
    return CompletableFuture.allOf(
        known.stream().map(NetworkThreads::catchUp).toArray(CompletableFuture<?>[]::new));
  }

  /** A thread reads its sockets between running a task and running one that it has scheduled. */
  private static CompletableFuture<Void> catchUp(EventExecutor thread) {
    CompletableFuture<Void> done = new CompletableFuture<>();
    try {
      thread.execute(
          () -> {
            Future<?> unused = thread.schedule(() -> done.complete(null), 0, MILLISECONDS);
          });
    } catch (RejectedExecutionException hasStopped) {
      done.complete(null);
    }
    return done;
  }
}
