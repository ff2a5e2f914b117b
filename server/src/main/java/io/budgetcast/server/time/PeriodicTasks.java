package io.budgetcast.server.time;

import static java.util.concurrent.TimeUnit.MILLISECONDS;

import com.google.common.util.concurrent.ThreadFactoryBuilder;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;
import java.util.concurrent.ScheduledExecutorService;
import java.util.function.IntSupplier;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Repeats work in the background. Each task has a thread of its own, since it may block for
 * seconds.
 */
public final class PeriodicTasks implements AutoCloseable {
  public static final int CALLS_IN_A_ROW = 5;
  private static final Logger log = LoggerFactory.getLogger(PeriodicTasks.class);

  private final List<ScheduledExecutorService> threads = new CopyOnWriteArrayList<>();

  private final ThreadLeases leases;

  /** An executor forgets a task that has died, whose lease must stay to run out. */
  private final List<ThreadLeases.Lease> held = new CopyOnWriteArrayList<>();

  private final Duration storeTimeout;

  /** {@code storeTimeout} is the longest that one call of a store takes. */
  public PeriodicTasks(ThreadLeases leases, Duration storeTimeout) {
    this.leases = leases;
    this.storeTimeout = storeTimeout;
  }

  /** For a task that statuses depend on, and that makes only a few calls of the stores in a row. */
  public void repeatUnderLease(String name, Duration pause, Runnable task) {
    repeatUnderLease(name, pause, () -> CALLS_IN_A_ROW, task);
  }

  /** {@code storeCalls} is the most that the next run makes in a row. */
  public void repeatUnderLease(String name, Duration pause, IntSupplier storeCalls, Runnable task) {
    ThreadLeases.Lease lease = leases.open(name);
    held.add(lease);
    Runnable renew =
        () ->
            lease.renewAfter(
                pause.plus(storeTimeout.multipliedBy(storeCalls.getAsInt())).toNanos());
    // The thread may stall before its first run.
    renew.run();
    repeat(
        name,
        pause,
        () -> {
          renew.run();
          task.run();
        });
  }

  public void repeat(String name, Duration pause, Runnable task) {
    ScheduledExecutorService thread =
        Executors.newSingleThreadScheduledExecutor(
            new ThreadFactoryBuilder().setDaemon(true).setNameFormat("budgetcast-" + name).build());
    threads.add(thread);
    Future<?> unused =
        thread.scheduleWithFixedDelay(
            () -> {
              try {
                task.run();
              } catch (RuntimeException e) {
                if (!thread.isShutdown()) {
                  log.error("The {} task failed, and will run again", name, e);
                }
              }
            },
            pause.toMillis(),
            pause.toMillis(),
            MILLISECONDS);
  }

  @Override
  public void close() {
    threads.forEach(ScheduledExecutorService::shutdownNow);
  }
}
