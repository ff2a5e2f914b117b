package io.budgetcast.server.kafka;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import io.budgetcast.server.kafka.mapping.Event;
import io.budgetcast.server.kafka.mapping.Present;
import io.budgetcast.server.kafka.mapping.Reading;
import io.budgetcast.server.settings.Settings;
import io.budgetcast.server.settings.SettingsSources;
import io.budgetcast.server.time.Ticker;
import java.time.Duration;
import java.time.Instant;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;

/** Reads records of the topic "wins" as a replica with some settings would, at a fixed time. */
final class Reader implements AutoCloseable {
  static final Instant NOW = Instant.parse("2027-03-02T08:00:00Z");
  static final Instant STAMPED = NOW.minusSeconds(5);

  private final RecordReaders readers;

  Reader(String... settings) {
    readers = new RecordReaders(settings(settings), Duration.ofSeconds(30), Ticker.SYSTEM);
  }

  static KafkaSettings settings(String... more) {
    Map<String, String> flags =
        new HashMap<>(
            Map.of(
                "redis.uri", "redis://127.0.0.1",
                "kafka.brokers", "127.0.0.1",
                "kafka.topics", "wins",
                "kafka.start-from", "latest"));
    Arrays.stream(more)
        .map(setting -> setting.split("=", 2))
        .forEach(parts -> flags.put(parts[0], parts[1]));
    return Settings.of(SettingsSources.merge(null, Map.of(), flags)).kafka();
  }

  /** Single quotes stand for double ones. */
  static Reading json(String text, String... settings) {
    try (Reader reader = new Reader(settings)) {
      return reader.read(bytes(text));
    }
  }

  static byte[] bytes(String json) {
    return json.replace('\'', '"').getBytes(UTF_8);
  }

  Reading read(byte[] value) {
    return readers
        .of("wins")
        .read(value, STAMPED.toEpochMilli(), new Present(NOW.toEpochMilli(), NOW.toEpochMilli()));
  }

  /** Each event as "ad:micros", of a record without a fault. */
  static List<String> spend(Reading reading) {
    assertThat(reading.fault()).isNull();
    return reading.events().stream()
        .map(event -> event.adId() + ":" + event.exactMicros().stripTrailingZeros().toPlainString())
        .toList();
  }

  static Event only(Reading reading) {
    assertThat(spend(reading)).hasSize(1);
    return reading.events().get(0);
  }

  @Override
  public void close() {
    readers.close();
  }
}
