package io.budgetcast.server.kafka;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import com.google.common.collect.Maps;
import io.budgetcast.server.kafka.mapping.TopicFormat;
import io.budgetcast.server.settings.Settings;
import io.budgetcast.server.settings.SettingsSources;
import io.budgetcast.server.settings.StartupException;
import io.budgetcast.v1.SpendEvent;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Map;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class KafkaSettingsTest {
  @Test
  void topic_hasItsOwnSettings_whereItDiffers(@TempDir Path folder) throws IOException {
    Path file =
        Files.writeString(
            folder.resolve("settings.conf"),
            """
            budgetcast.kafka {
              brokers = broker, topics = [wins, "eu.wins", "us.wins"], json.unit = cents
              per-topic { "eu.wins".json.unit = cpm, us.wins { format = protobuf, json.time-zone = UTC-5 } }
            }
            """);
    Map<String, TopicFormat> formats =
        Settings.kafkaAlone(SettingsSources.merge(file, Map.of(), Map.of())).formats();

    assertThat(Maps.transformValues(formats, format -> format.mapping().microsExponent()))
        .isEqualTo(Map.of("wins", 4, "eu.wins", 3, "us.wins", 4));
    assertThat(formats.get("us.wins").encoding().protobuf()).isEqualTo(SpendEvent.getDescriptor());
    assertThat(formats.get("wins").encoding().protobuf()).isNull();
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      textBlock =
          """
          kafka.start-from=                                 | kafka.start-from
          kafka.topics=wins.*                               | no pattern
          kafka.brokers=                                    | needs budgetcast.kafka.brokers
          redis.uri=                                        | needs budgetcast.redis.uri
          kafka.bad-records-topic=wins                      | not read
          kafka.properties=isolation.level=read_uncommitted | none of
          kafka.properties=max.poll.records=many            | max.poll.records
          kafka.sasl.username=me                            | goes together
          kafka.json.only=type                              | path=value
          kafka.json.amount=win..price                      | is not a path
          kafka.json.time=visits[].at                       | in another list
          kafka.json.time-zone=Mars                         | must be a zone
          kafka.per-topic.winz.json.unit=cpm                | is for no topic
          kafka.per-topic.wins.json.units=cpm               | unknown setting
          kafka.per-topic.wins.json.unit=dollars            | per-topic.wins.json.unit
          kafka.schema-registry.url=https://me:hunter2@host | in their own settings
          kafka.schema-registry.username=me                 | goes together
          kafka.protobuf.descriptor-file=pom.xml            | needs the format protobuf
          """)
  void wrongSetting_stopsStartUp(String setting, String problem) {
    assertThatThrownBy(() -> Reader.settings(setting))
        .isInstanceOf(StartupException.class)
        .hasMessageContaining(problem)
        .hasMessageNotContaining("hunter2");
  }
}
