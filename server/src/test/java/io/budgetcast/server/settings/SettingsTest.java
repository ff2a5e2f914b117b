package io.budgetcast.server.settings;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.IOException;
import java.net.InetSocketAddress;
import java.nio.charset.Charset;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class SettingsTest {
  @TempDir Path folder;

  private Settings load(String file, Map<String, String> environment, Map<String, String> flags)
      throws IOException {
    return Settings.of(
        SettingsSources.merge(
            Files.writeString(folder.resolve("a.conf"), file), environment, flags));
  }

  @Test
  void defaults_areTheDocumentedOnes() throws IOException {
    Settings settings = load("", Map.of(), Map.of());

    assertThat(settings.host() + ":" + settings.port() + "," + settings.adminPort())
        .isEqualTo("127.0.0.1:7400,7401");
    assertThat(settings.reads().staleAfter()).hasSeconds(15);
    assertThat(settings.limits())
        .containsEntry("message-size", 4L << 20)
        .containsEntry("ads-per-connection", 200_000L)
        .containsEntry("connections", 10_000L);
  }

  @Test
  void flags_overrideTheEnvironment_whichOverridesTheFile() throws IOException {
    Settings settings =
        load(
            "budgetcast { port = 1, admin-port = 2, name = file }",
            Map.of(
                "BUDGETCAST_PORT",
                "3",
                "BUDGETCAST_ADMIN_PORT",
                "4",
                "BUDGETCAST_CASSANDRA",
                "a:1, b,[::1]:3"),
            Map.of("port", "5"));

    assertThat(List.of(settings.name(), settings.adminPort(), settings.port()))
        .containsExactly("file", 4, 5);
    assertThat(settings.cassandra().contactPoints())
        .map(InetSocketAddress::getPort)
        .containsExactly(1, 9042, 3);
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      value = {
        "budgetcast.prot = 1 | unknown setting budgetcast.prot",
        "budgetcast.polling.longst = 1s | did you mean polling.longest?",
        "port = 1 | settings go inside budgetcast",
        "budgetcast.port = seven | budgetcast.port (from",
        "budgetcast.port = 70000 | from 0 to 65535",
        "budgetcast.port = 74.5 | whole number",
        "budgetcast.port = null | budgetcast.port",
        "budgetcast.port = 7401 | must differ",
        "budgetcast.polling.longest = 5 | with its unit",
        "budgetcast.polling.longest = 15s | stale-after: must be above",
        "budgetcast.cassandra.consistency = MOST | must be one of",
        "budgetcast.cassandra.contact-points = \"a:b\" | is not host:port",
        "budgetcast.cassandra.username = me | goes together",
        "budgetcast.cassandra.keyspace = \"a;b\" | cassandra.keyspace",
        "budgetcast.host = \"0.0.0.0\" | allow-unauthenticated",
        "budgetcast.access.token-file = nowhere | not a readable file",
        "budgetcast.drain.deadline = 1s | drain.deadline",
        "budgetcast.outage.ride-through = 10 | with its unit",
        "budgetcast { | a.conf",
        "include \"missing.conf\" | missing.conf"
      })
  void wrongSetting_stopsWithItsName(String file, String message) {
    assertThatThrownBy(() -> load(file, Map.of(), Map.of()))
        .isInstanceOf(StartupException.class)
        .hasMessageContaining(message);
  }

  @Test
  void unknownVariable_stops_butThoseOfKubernetesDoNot() throws IOException {
    assertThatThrownBy(() -> load("", Map.of("BUDGETCAST_PROT", "1"), Map.of()))
        .hasMessageContaining("BUDGETCAST_PROT");
    assertThat(
            load(
                    "",
                    Map.of(
                        "BUDGETCAST_PORT",
                        "tcp://10.0.0.1:7400",
                        "BUDGETCAST_SERVICE_HOST",
                        "10.0.0.1",
                        "BUDGETCAST_PORT_7400_TCP_ADDR",
                        "x"),
                    Map.of())
                .port())
        .isEqualTo(7400);
  }

  @ParameterizedTest
  @ValueSource(strings = {"UTF-8", "UTF-16LE", "UTF-16BE"})
  void file_withAByteOrderMarkAndWindowsLineEnds_readsTheSame(String charset) throws IOException {
    Path file =
        Files.writeString(
            folder.resolve("b.conf"),
            "\uFEFFbudgetcast {\r\n name = Zürich\r\n}\r\n",
            Charset.forName(charset));

    assertThat(Settings.of(SettingsSources.merge(file, Map.of(), Map.of())).name())
        .isEqualTo("Zürich");
  }

  @Test
  void password_isInNoText() throws IOException {
    assertThat(
            load("budgetcast.cassandra { username = me, password = hunter2 }", Map.of(), Map.of())
                .toString())
        .doesNotContain("hunter2");
  }
}
