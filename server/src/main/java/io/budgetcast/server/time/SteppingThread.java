package io.budgetcast.server.time;

import static java.util.concurrent.TimeUnit.NANOSECONDS;

import java.time.Duration;
import java.util.concurrent.Semaphore;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.locks.LockSupport;
import java.util.function.LongSupplier;
import org.jspecify.annotations.Nullable;

/**
 * A thread that takes a step whenever it is woken, or the time that the last step returned has
 * passed.
 */
public final class SteppingThread implements AutoCloseable {
  /** Wakings within this time after a step share the next one. */
  private static final long REST = Duration.ofMillis(1).toNanos();

  private final String name;
  private final AtomicBoolean woken = new AtomicBoolean();
  private final Semaphore signal = new Semaphore(0);
  private @Nullable Thread thread;

  private final ThreadLeases.Lease lease;

  public SteppingThread(String name, ThreadLeases leases) {
    this.name = name;
    lease = leases.open(name);
  }

  /** {@code step} returns nanoseconds. */
  public synchronized void start(LongSupplier step) {
    thread = new Thread(() -> run(step), "budgetcast-" + name);
    thread.setDaemon(true);
    thread.start();
  }

  public void wake() {
    if (!woken.get() && !woken.getAndSet(true)) {
      signal.release();
    }
  }

  private void run(LongSupplier step) {
    try {
      while (true) {
        signal.drainPermits();
        woken.set(false);
        lease.renew();
        long wait = step.getAsLong();
        lease.renewAfter(wait);
        if (wait > 0) {
          LockSupport.parkNanos(REST);
        }
        boolean unused = signal.tryAcquire(wait - REST, NANOSECONDS);
      }
    } catch (InterruptedException closed) {
      Thread.currentThread().interrupt();
    }
  }

  @Override
  public synchronized void close() {
    if (thread != null) {
      thread.interrupt();
    }
  }
}
