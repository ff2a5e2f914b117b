package io.budgetcast.client.internal;

import io.budgetcast.client.StatusListener;
import java.util.LinkedHashMap;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/**
 * Calls a listener on a thread of its own. It keeps one entry for each ad whose status differs from
 * what the listener last heard, so a stuck listener costs at most two entries for each allowed ad.
 */
final class Notifier implements AdTable.Observer {
  private static final HostLog log = HostLog.of(Notifier.class);

  private record Change(long adId, int heard, int status) {}

  private final Map<Long, Change> changes = new LinkedHashMap<>();
  private final StatusListener listener;
  private boolean closed;

  Notifier(StatusListener listener) {
    this.listener = listener;
    Threads.daemon("listener", this::run).start();
  }

  @Override
  public synchronized void changed(long adId, int from, int to) {
    if (changes.isEmpty()) {
      notifyAll();
    }
    changes.compute(
        adId,
        (id, waiting) -> {
          int heard = waiting == null ? from : waiting.heard();
          return heard == to ? null : new Change(adId, heard, to);
        });
  }

  /** The listener still hears the changes up to here. */
  synchronized void close() {
    closed = true;
    notifyAll();
  }

  private void run() {
    for (Change change = next(); change != null; change = next()) {
      try {
        listener.onChange(change.adId(), AdTable.toStatus(change.status()));
      } catch (RuntimeException | AssertionError e) {
        log.warn(e, "The status listener failed for ad %s", change.adId());
      }
    }
  }

  private synchronized @Nullable Change next() {
    while (changes.isEmpty() && !closed) {
      try {
        wait();
      } catch (InterruptedException e) {
        // Only the listener can have done this, and only closing ends its calls.
      }
    }
    return changes.isEmpty() ? null : changes.remove(changes.keySet().iterator().next());
  }
}
