package io.budgetcast.server;

import java.util.Deque;
import java.util.concurrent.ConcurrentLinkedDeque;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** The parts of a replica that need closing. The last opened is closed first. */
final class CloseStack implements AutoCloseable {
  private static final Logger log = LoggerFactory.getLogger(CloseStack.class);

  private final Deque<AutoCloseable> parts = new ConcurrentLinkedDeque<>();

  void push(AutoCloseable part) {
    parts.push(part);
  }

  @Override
  public void close() {
    for (AutoCloseable part = parts.poll(); part != null; part = parts.poll()) {
      try {
        part.close();
      } catch (Exception e) {
        log.warn("A part of the replica did not stop cleanly: {}", e.toString());
      }
    }
  }
}
