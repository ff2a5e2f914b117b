package io.budgetcast.server.kafka.count;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.google.common.base.Splitter;
import com.google.common.hash.Hashing;
import io.budgetcast.server.kafka.mapping.Event;
import java.util.List;
import org.apache.kafka.clients.consumer.ConsumerRecord;

/**
 * Names the credits that records stand for. An ad's credit is applied once for each id, by all
 * sites together, so an id must be the same whenever and wherever its record is read. The ids are
 * part of the stored format.
 */
public final class CreditIds {
  private static final String PREFIX = "kafka:";

  private CreditIds() {}

  /**
   * An event without an id of its own is named by what it says, by its topic, and by its place.
   *
   * @param index its number among its record's events
   */
  public static String of(Event event, ConsumerRecord<?, ?> record, int index, String countedAs) {
    if (event.fingerprint() != Event.NO_FINGERPRINT) {
      return PREFIX + Long.toHexString(event.fingerprint());
    }
    return PREFIX
        + hash(record.timestamp() + " " + event.exactMicros() + " " + index)
        + ":"
        + hash(countedAs)
        + ":"
        + record.partition()
        + "@"
        + record.offset();
  }

  private static String hash(String text) {
    return Hashing.farmHashFingerprint64().hashString(text, UTF_8).toString();
  }

  /**
   * Whether two ids say the same and are from different topics. A mirror keeps a record's timestamp
   * and changes its place, so those are taken for one credit.
   */
  public static boolean areMirrored(String id, String other) {
    List<String> parts = Splitter.on(':').splitToList(id);
    List<String> others = Splitter.on(':').splitToList(other);
    return parts.size() == 4
        && others.size() == 4
        && parts.subList(0, 2).equals(others.subList(0, 2))
        && !parts.get(2).equals(others.get(2));
  }
}
