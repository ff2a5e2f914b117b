package io.budgetcast.client.internal;

import static java.util.concurrent.TimeUnit.MILLISECONDS;
import static java.util.concurrent.TimeUnit.SECONDS;

import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.LinkedBlockingQueue;
import java.util.concurrent.ThreadPoolExecutor;
import java.util.concurrent.locks.LockSupport;

/**
 * The threads that all clients of a process share. They are daemons, and end when there is nothing
 * left to do.
 */
final class Threads {
  private static final long PULSE_MILLIS = 10;
  private static final HostLog log = HostLog.of(Threads.class);

  /**
   * For what may block: resolving names and reading TLS files. A client has two tasks in it at
   * most.
   */
  static final ThreadPoolExecutor DIALING = dialingPool();

  private static final Set<Runnable> pulsing = ConcurrentHashMap.newKeySet();
  private static boolean pulseRuns;

  private Threads() {}

  static Thread daemon(String job, Runnable work) {
    Thread thread = new Thread(work, "budgetcast-" + job);
    thread.setDaemon(true);
    return thread;
  }

  /**
   * Runs {@code tick} every few milliseconds. Clients poll their deadlines and wanted ads from it,
   * because to wake a thread from {@code canServe} would take a lock.
   */
  static synchronized void startPulse(Runnable tick) {
    pulsing.add(tick);
    if (!pulseRuns) {
      pulseRuns = true;
      daemon("pulse", Threads::pulse).start();
    }
  }

  static void stopPulse(Runnable tick) {
    pulsing.remove(tick);
  }

  private static void pulse() {
    while (pulseGoesOn()) {
      for (Runnable tick : pulsing) {
        try {
          tick.run();
        } catch (Throwable e) {
          // If this thread died, no client would notice a silent server again.
          log.error(e, "A client's timer failed, and will run again");
        }
      }
      boolean unused = Thread.interrupted();
      LockSupport.parkNanos(MILLISECONDS.toNanos(PULSE_MILLIS));
    }
  }

  private static synchronized boolean pulseGoesOn() {
    pulseRuns = !pulsing.isEmpty();
    return pulseRuns;
  }

  private static ThreadPoolExecutor dialingPool() {
    ThreadPoolExecutor pool =
        new ThreadPoolExecutor(
            4, 4, 10, SECONDS, new LinkedBlockingQueue<>(), work -> daemon("dial", work));
    pool.allowCoreThreadTimeOut(true);
    return pool;
  }
}
