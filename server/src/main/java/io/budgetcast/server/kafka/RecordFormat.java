package io.budgetcast.server.kafka;

import com.google.protobuf.InvalidProtocolBufferException;
import io.budgetcast.v1.SpendEvent;
import org.jspecify.annotations.Nullable;

/** Turns a record's value into an event. */
interface RecordFormat {
  /**
   * Null for a record that is to be skipped. An event without a time has 0. Throws {@link
   * BadRecord}.
   */
  SpendEvent.@Nullable Builder decode(byte[] value);

  static RecordFormat of(KafkaSettings settings) {
    return settings.json() == null
        ? RecordFormat::protobuf
        : new JsonRecords(settings.json(), !settings.eventIdsFor().isZero());
  }

  private static SpendEvent.Builder protobuf(byte[] value) {
    try {
      SpendEvent event = SpendEvent.parseFrom(value);
      // Many other messages parse as well, and would count as nothing or for ad 0.
      if (!event.getUnknownFields().asMap().isEmpty()) {
        throw new BadRecord("it has fields that a SpendEvent has not");
      }
      return event.toBuilder();
    } catch (InvalidProtocolBufferException e) {
      throw new BadRecord("it is not a protobuf SpendEvent");
    }
  }
}
