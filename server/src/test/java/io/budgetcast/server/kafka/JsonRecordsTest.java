package io.budgetcast.server.kafka;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.budgetcast.server.settings.Settings;
import io.budgetcast.server.settings.SettingsSources;
import io.budgetcast.server.settings.StartupException;
import io.budgetcast.server.testing.Broker;
import io.budgetcast.server.testing.Calls;
import io.budgetcast.v1.Budget;
import io.budgetcast.v1.SpendEvent;
import java.util.Arrays;
import java.util.HashMap;
import java.util.Map;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class JsonRecordsTest {
  private static KafkaSettings settings(String... more) {
    Map<String, String> flags =
        new HashMap<>(
            Map.of(
                "redis.uri",
                "redis://127.0.0.1",
                "kafka.brokers",
                "127.0.0.1",
                "kafka.topics",
                "wins",
                "kafka.start-from",
                "latest"));
    Arrays.stream(more)
        .map(setting -> setting.split("=", 2))
        .forEach(parts -> flags.put(parts[0], parts[1]));
    return Settings.of(SettingsSources.merge(null, Map.of(), flags)).kafka();
  }

  private static SpendEvent.Builder decode(String json, String... settings) {
    return RecordFormat.of(settings(settings)).decode(json.replace('\'', '"').getBytes(UTF_8));
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      quoteCharacter = '`',
      value = {
        "micros | 9223372036854775807 | 9223372036854775807",
        "micros | '9007199254740993' | 9007199254740993",
        "micros | 2e3 | 2000",
        "units | 9007199254.740993 | 9007199254740993",
        "units | '0.07' | 70000",
        "cents | 3 | 30000",
        "cpm | 2.345 | 2345",
        "cpm | 2.3456 | 2346",
        "cpm-micros | 2500000 | 2500"
      })
  void amount_isExact_inEveryUnit(String unit, String amount, long micros) {
    assertThat(
            decode(
                    "{'ad_id': '-9007199254740993', 'micros': " + amount + "}",
                    "kafka.json.unit=" + unit)
                .build())
        .isEqualTo(Calls.event(-9_007_199_254_740_993L, micros, 0));
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      quoteCharacter = '`',
      value = {
        "millis | 1803902400500",
        "millis | '1803902400500'",
        "seconds | 1803902400.5",
        "nanos | 1803902400500000999",
        "millis | '2027-03-01T13:00:00.5+01:00'",
        "millis | '2027-03-01T13:00:00.5+0100'",
        "millis | '2027-03-01 13:00:00.5+01'",
        "millis | '2027-03-01 12:00:00.500Z'"
      })
  void time_isANumberOrText(String unit, String time) {
    assertThat(
            decode(
                    "{'ad_id': 1, 'micros': 1, 'occurred_at': " + time + "}",
                    "kafka.json.time-unit=" + unit)
                .getOccurredAtMillis())
        .isEqualTo(1_803_902_400_500L);
  }

  @Test
  void ownLayout_isFollowed_andSkipsWhatItIsToldTo() {
    String[] own = {
      "kafka.json.ad-id=line.id",
      "kafka.json.amount=win.price",
      "kafka.json.only=type=win, type=billed",
      "kafka.json.skip=win.test=true"
    };
    String rest =
        "'id': 9, 'tags': [{'line': {'id': 8}}], 'line': {'name': {'id': 7}, 'id': 42}, 'win': {'price': 5";

    assertThat(decode("{'type': 'billed', " + rest + ", 'test': false}}", own).build())
        .isEqualTo(Calls.event(42, 5, 0));
    assertThat(decode("{'type': 'win', " + rest + ", 'test': true}}", own)).isNull();
    assertThat(decode("{'type': 'click'}", own)).isNull();
    assertThat(decode("{}", own)).isNull();
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      quoteCharacter = '`',
      value = {
        "`` | not a JSON object",
        "[1] | not a JSON object",
        "{'ad_id': 1, 'micros': 2 | not JSON",
        "{'ad_id': 1, 'micros': 2} {'ad_id': 1, 'micros': 2} | more than one",
        "{'ad_id': 1, 'micros': null} | no micros",
        "{'ad_id': 1, 'micros': 2, 'micros': 3} | micros twice",
        "{'ad_id': 1.5, 'micros': 2} | ad_id is not a whole number",
        "{'ad_id': 9223372036854775808, 'micros': 2} | fits into 64 bits",
        "{'ad_id': [1], 'micros': 2} | ad_id is not",
        "{'ad_id': 1, 'micros': '1,5'} | micros is not",
        "{'ad_id': 1, 'micros': 1e999999999} | micros is not",
        "{'ad_id': 1, 'micros': 2, 'occurred_at': '2027-03-01T12:00:00'} | with an offset"
      })
  void nonsense_isABadRecord_withItsReason(String json, String reason) {
    assertThatThrownBy(() -> decode(json))
        .isInstanceOf(BadRecord.class)
        .hasMessageContaining(reason);
  }

  @Test
  void protobuf_isASpendEvent_andNoOtherMessage() {
    RecordFormat format = RecordFormat.of(settings("kafka.format=protobuf"));
    SpendEvent event = Calls.event(1, 2, 3).toBuilder().setEventId("a").build();

    assertThat(format.decode(event.toByteArray()).build()).isEqualTo(event);
    assertThatThrownBy(
            () ->
                format.decode(Budget.newBuilder().setAdId(1).setPaused(true).build().toByteArray()))
        .isInstanceOf(BadRecord.class);
    assertThatThrownBy(() -> format.decode(Broker.json(1, 2).getBytes(UTF_8)))
        .isInstanceOf(BadRecord.class);
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      value = {
        "kafka.start-from= | kafka.start-from",
        "kafka.topics=wins.* | no pattern",
        "kafka.brokers= | needs budgetcast.kafka.brokers",
        "redis.uri= | needs budgetcast.redis.uri",
        "kafka.bad-records-topic=wins | not read",
        "kafka.properties=isolation.level=read_uncommitted | none of",
        "kafka.properties=max.poll.records=many | max.poll.records",
        "kafka.sasl.username=me | goes together",
        "kafka.json.only=type | path=value"
      })
  void wrongSetting_stopsStartUp(String setting, String problem) {
    assertThatThrownBy(() -> settings(setting))
        .isInstanceOf(StartupException.class)
        .hasMessageContaining(problem);
  }
}
