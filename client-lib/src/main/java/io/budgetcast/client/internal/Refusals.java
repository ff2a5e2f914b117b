package io.budgetcast.client.internal;

import io.budgetcast.client.Spend;
import io.budgetcast.client.SpendReporter;
import io.budgetcast.v1.BadEvent;
import io.budgetcast.v1.RecordSpendRequest;
import io.budgetcast.v1.SpendEvent;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.UUID;
import org.jspecify.annotations.Nullable;

/**
 * Logs the events that a reporter gives up, and hands them to its listener. It is for one thread.
 */
final class Refusals {
  private static final HostLog log = HostLog.of(SpendReporter.class);

  private final SpendReporter.@Nullable RefusalListener listener;

  /**
   * A batch that counted has used its name, so its bad events need one under which they could yet.
   */
  private final String sourceOfBadEvents = UUID.randomUUID().toString();

  private long sequenceOfBadEvents;

  Refusals(SpendReporter.@Nullable RefusalListener listener) {
    this.listener = listener;
  }

  boolean hasListener() {
    return listener != null;
  }

  void wholeBatch(RecordSpendRequest batch, String reason) {
    log.error(
        "Gave up %s events of spend, batch %s of %s: %s",
        batch.getEventsCount(), batch.getSequence(), batch.getSource(), reason);
    tell(batch.getSource(), batch.getSequence(), batch.getEventsList(), reason);
  }

  /** For the events that a counted batch has left out, if there are any. */
  void badEvents(RecordSpendRequest batch, List<BadEvent> bad) {
    if (bad.isEmpty()) {
      return;
    }
    log.error(
        "Gave up %s of %s events of spend, batch %s of %s; the first is of ad %s: %s",
        bad.size(),
        batch.getEventsCount(),
        batch.getSequence(),
        batch.getSource(),
        batch.getEvents(bad.get(0).getIndex()).getAdId(),
        bad.get(0).getReason());
    Map<String, List<SpendEvent>> byReason = new LinkedHashMap<>();
    for (BadEvent each : bad) {
      byReason
          .computeIfAbsent(each.getReason(), unused -> new ArrayList<>())
          .add(batch.getEvents(each.getIndex()));
    }
    byReason.forEach(
        (reason, events) -> tell(sourceOfBadEvents, ++sequenceOfBadEvents, events, reason));
  }

  private void tell(String source, long sequence, List<SpendEvent> events, String reason) {
    if (listener == null) {
      return;
    }
    try {
      listener.refused(
          source,
          sequence,
          events.stream()
              .map(
                  event ->
                      new Spend(event.getAdId(), event.getMicros(), event.getOccurredAtMillis()))
              .toList(),
          reason);
    } catch (RuntimeException e) {
      log.error(e, "The listener for refused spend failed");
    }
  }
}
