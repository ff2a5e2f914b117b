package io.budgetcast.server.kafka.mapping;

import io.budgetcast.server.kafka.decode.BadRecord;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * What a record counts as. One with several events may have some that count and a fault.
 *
 * @param skipped how many of its events a filter has left out
 * @param hasFilterPaths whether it has every path that {@code only} names
 * @param hasEventList whether it has the list of events, even an empty one, or is an event
 */
public record Reading(
    List<Event> events,
    int skipped,
    @Nullable Fault fault,
    boolean hasFilterPaths,
    boolean hasEventList) {
  /** A tombstone. */
  public static final Reading NOTHING = new Reading(List.of(), 0, null, false, false);

  /** Why a record does not count, or not all of it. */
  public record Fault(Kind kind, String reason) {}

  /** The last two are faults only if no record is otherwise. */
  public enum Kind {
    UNREADABLE,
    UNKNOWN_SCHEMA,
    NO_FILTER_PATH,
    NO_EVENT_PATH
  }

  public static Reading of(BadRecord bad) {
    Kind kind = bad instanceof BadRecord.UnknownSchema ? Kind.UNKNOWN_SCHEMA : Kind.UNREADABLE;
    return new Reading(List.of(), 0, new Fault(kind, bad.reason()), false, false);
  }

  public boolean isBad() {
    return fault != null && (fault.kind == Kind.UNREADABLE || fault.kind == Kind.UNKNOWN_SCHEMA);
  }
}
