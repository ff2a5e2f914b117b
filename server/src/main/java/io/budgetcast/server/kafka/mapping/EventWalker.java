package io.budgetcast.server.kafka.mapping;

import com.google.common.collect.HashMultiset;
import com.google.common.collect.Multiset;
import io.budgetcast.server.kafka.decode.BadRecord;
import io.budgetcast.server.kafka.decode.Struct;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** Goes through a record's lists, and gathers its events. */
final class EventWalker {
  private static final int MOST_EVENTS = 10_000;

  private final FieldPath eventLists;
  private final List<FieldPath> lists;
  private final Filters[] filters;
  private final EventReader reader;

  /** Whether the events of a record share its id, so that equal ones are not repeats. */
  private final boolean sharesIds;

  EventWalker(Mapping mapping, FieldPath eventLists) {
    this.eventLists = eventLists;
    lists = eventLists.splitAtLists();
    filters = new Filters[lists.size() + 1];
    Arrays.setAll(filters, scope -> new Filters(mapping, eventLists, scope));
    reader = new EventReader(mapping, eventLists);
    sharesIds = reader.scopeOfId() < lists.size();
  }

  Reading read(Object tree, long brokerMillis, Present now) {
    Walk walk = new Walk(brokerMillis, now);
    walk.enter(0, tree);
    return walk.reading();
  }

  /** What has been found in one record. */
  private final class Walk {
    private final long brokerMillis;
    private final Present now;
    private final @Nullable Object[] scopes = new Object[filters.length];
    private List<Event> events = List.of();
    private @Nullable Object lastIdValue;
    private String lastId = "";
    private int skipped;
    private Reading.@Nullable Fault fault;
    private boolean hasFilterPaths;
    private boolean hasEventList;

    Walk(long brokerMillis, Present now) {
      this.brokerMillis = brokerMillis;
      this.now = now;
    }

    void enter(int scope, @Nullable Object item) {
      scopes[scope] = item;
      try {
        Filters.Verdict verdict = filters[scope].judge(scopes);
        if (verdict instanceof Filters.Skip skip) {
          skipped++;
          hasFilterPaths |= skip.hasAllPaths();
        } else if (verdict instanceof Filters.Lacks lacks) {
          skipped++;
          doubt(
              Reading.Kind.NO_FILTER_PATH, "it has no " + lacks.path() + ", which \"only\" names");
        } else if (scope < filters.length - 1) {
          enterList(scope);
        } else if (events.size() <= MOST_EVENTS) {
          hasFilterPaths = true;
          add(reader.read(scopes, id(), brokerMillis, now));
        }
      } catch (BadRecord e) {
        fault = new Reading.Fault(Reading.Kind.UNREADABLE, e.reason());
      }
    }

    /** Many events may share one long id, which is then read only once. */
    @SuppressWarnings("ReferenceEquality")
    private String id() {
      Object value = reader.findId(scopes);
      if (value != lastIdValue) {
        lastIdValue = value;
        lastId = Values.id(value);
      }
      return lastId;
    }

    private void enterList(int scope) {
      Object found = lists.get(scope).in(scopes[scope]);
      if (found == null) {
        doubt(Reading.Kind.NO_EVENT_PATH, "it has no " + eventLists);
        return;
      }
      if (!(found instanceof List<?> || found instanceof Struct)) {
        throw new BadRecord("it has something other than a list in " + eventLists);
      }
      // Some producers write a list of one as the item itself.
      List<?> items = found instanceof List<?> list ? list : List.of(found);
      hasEventList |= items.isEmpty() && scope == lists.size() - 1;
      for (Object item : items) {
        enter(scope + 1, item);
      }
    }

    /** Most records have one event, and need no list that can grow. */
    private void add(@Nullable Event event) {
      if (event == null) {
        doubt(Reading.Kind.NO_EVENT_PATH, reader.doubtAboutAmount());
        return;
      }
      hasEventList = true;
      if (events.isEmpty()) {
        events = List.of(event);
      } else {
        events = events.size() == 1 ? new ArrayList<>(events) : events;
        events.add(event);
      }
    }

    private void doubt(Reading.Kind kind, String reason) {
      fault = fault == null ? new Reading.Fault(kind, reason) : fault;
    }

    Reading reading() {
      if (events.size() > MOST_EVENTS) {
        return Reading.of(new BadRecord("it has more than 10,000 events"));
      }
      if (sharesIds && events.size() > 1) {
        Multiset<Long> seen = HashMultiset.create();
        events.replaceAll(
            event ->
                event.id().isEmpty()
                    ? event
                    : event.asOccurrence(seen.add(event.fingerprint(), 1)));
      }
      return new Reading(events, skipped, fault, hasFilterPaths, hasEventList);
    }
  }
}
