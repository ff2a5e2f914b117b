package io.budgetcast.server.time;

import static org.assertj.core.api.Assertions.assertThat;

import io.budgetcast.server.testing.Eventually;
import io.budgetcast.server.testing.HandTicker;
import java.lang.ref.WeakReference;
import java.time.Duration;
import org.junit.jupiter.api.Test;

class PeriodicTasksTest {
  private final HandTicker ticker = new HandTicker();
  private final ThreadLeases leases = new ThreadLeases(Duration.ofSeconds(15), ticker);

  private static WeakReference<?> startDyingTask(PeriodicTasks tasks) {
    Error death = new StackOverflowError();
    Runnable task =
        () -> {
          throw death;
        };
    tasks.repeatUnderLease("sweep", Duration.ofMillis(1), task);
    return new WeakReference<>(task);
  }

  @Test
  void taskThatHasDiedAndIsForgotten_stillLetsItsLeaseRunOut() {
    try (PeriodicTasks tasks = new PeriodicTasks(leases, Duration.ofSeconds(1))) {
      WeakReference<?> task = startDyingTask(tasks);
      Eventually.eventually(
          () -> {
            System.gc();
            assertThat(task.get()).isNull();
          });
      assertThat(leases.stalled()).isEmpty();

      ticker.nanos += Duration.ofSeconds(21).toNanos();

      assertThat(leases.stalled()).contains("the thread \"sweep\" has stalled");
    }
  }
}
