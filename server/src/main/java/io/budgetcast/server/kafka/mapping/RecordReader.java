package io.budgetcast.server.kafka.mapping;

import io.budgetcast.server.kafka.decode.BadRecord;
import io.budgetcast.server.kafka.decode.RegisteredDecoders;
import io.budgetcast.server.kafka.decode.SchemaUnavailable;
import io.budgetcast.server.kafka.decode.Struct;
import io.budgetcast.server.kafka.decode.TopicDecoder;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** Decodes and maps the records of one topic. It is for one thread. */
public final class RecordReader {
  private final TopicDecoder decoder;
  private final List<EventWalker> walkers;
  private final List<Mapping.Filter> skip;

  public RecordReader(TopicFormat format, @Nullable RegisteredDecoders registry) {
    Mapping mapping = format.mapping();
    skip = mapping.skip();
    decoder = new TopicDecoder(format.encoding(), mapping.selection(), registry);
    walkers = mapping.eventLists().stream().map(lists -> new EventWalker(mapping, lists)).toList();
  }

  /** Throws {@link SchemaUnavailable}. */
  public Reading read(byte @Nullable [] value, long brokerMillis, Present now) {
    try {
      Object tree = value == null ? null : decoder.decode(value);
      Object content = FieldPath.unwrap(tree);
      if (tree == null
          || (content == null && tree instanceof Struct wrapper && wrapper.has("payload"))) {
        return Reading.NOTHING;
      }
      if (!(tree instanceof Struct || tree instanceof List<?>)) {
        throw new BadRecord("it is a single value, and has no fields");
      }
      return walk(tree, brokerMillis, now);
    } catch (BadRecord e) {
      return Reading.of(e);
    }
  }

  /** The rules of {@code skip} whose path a readable record has. */
  public List<Mapping.Filter> skipRulesReaching(byte[] value) {
    Object tree = decoder.decode(value);
    return skip.stream()
        .filter(rule -> rule.path().stream().anyMatch(path -> !Filters.isMissing(path.in(tree))))
        .toList();
  }

  /** Of several lists that may hold the events, the first that the record has is used. */
  private Reading walk(Object tree, long brokerMillis, Present now) {
    Reading reading = walkers.get(0).read(tree, brokerMillis, now);
    for (int next = 1; next < walkers.size() && lacksItsList(reading); next++) {
      reading = walkers.get(next).read(tree, brokerMillis, now);
    }
    return reading;
  }

  private static boolean lacksItsList(Reading reading) {
    return reading.events().isEmpty()
        && reading.fault() != null
        && reading.fault().kind() == Reading.Kind.NO_EVENT_PATH;
  }
}
