package io.budgetcast.server.time;

import static java.util.concurrent.TimeUnit.MILLISECONDS;

import com.google.common.util.concurrent.ThreadFactoryBuilder;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;
import java.util.concurrent.ScheduledExecutorService;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Repeats work in the background. Each chore has a thread of its own, since it may block for
 * seconds.
 */
public final class Chores implements AutoCloseable {
  private static final Logger log = LoggerFactory.getLogger(Chores.class);

  private final List<ScheduledExecutorService> threads = new CopyOnWriteArrayList<>();

  public void repeat(String name, Duration pause, Runnable chore) {
    ScheduledExecutorService thread =
        Executors.newSingleThreadScheduledExecutor(
            new ThreadFactoryBuilder().setDaemon(true).setNameFormat("budgetcast-" + name).build());
    threads.add(thread);
    Future<?> unused =
        thread.scheduleWithFixedDelay(
            () -> {
              try {
                chore.run();
              } catch (RuntimeException e) {
                if (!thread.isShutdown()) {
                  log.error("The {} chore failed, and will run again", name, e);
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
