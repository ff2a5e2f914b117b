package io.budgetcast.client.internal;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.budgetcast.client.BudgetClient;
import io.budgetcast.client.Servers;
import io.budgetcast.dialer.Dialer;
import java.io.IOException;
import java.net.InetAddress;
import java.net.NetworkInterface;
import java.net.UnknownHostException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.api.Assumptions;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class DialerTest {
  @Test
  void parse_takesSeveralAddresses_withADefaultPort() {
    assertThat(Dialer.parse("a:1, budget_cast ,[::1]:3"))
        .map(Dialer::describe)
        .containsExactly("a:1", "budget_cast:7400", "[::1]:3");
  }

  @ParameterizedTest
  @ValueSource(strings = {"", "a:", "a:0", "a:70000", "http://a:1", "a,,b", "::1"})
  void parse_malformedAddress_isRefused(String address) {
    assertThatThrownBy(() -> Servers.at(address)).hasMessageContaining("is not host:port");
  }

  @Test
  void dial_resolvesAnewEachTime_andTriesEveryAddressBeforeRepeatingOne() throws IOException {
    List<String> lookedUp = new ArrayList<>();
    Dialer dialer =
        new Dialer(
            Dialer.parse("a:1,gone:2,c:3"),
            null,
            null,
            host -> {
              lookedUp.add(host);
              if (host.equals("gone")) {
                throw new UnknownHostException(host);
              }
              return new InetAddress[] {InetAddress.getLoopbackAddress()};
            });

    List<String> chosen = new ArrayList<>();
    for (int i = 0; i < 4; i++) {
      chosen.add(dialer.dial().shutdownNow().authority());
    }

    assertThat(lookedUp).hasSize(12);
    assertThat(chosen.subList(0, 2))
        .containsExactlyInAnyOrder("a:1", "c:3")
        .isEqualTo(chosen.subList(2, 4));
  }

  @ParameterizedTest
  @CsvSource({
    "budget_cast, 127.0.0.1",
    "ads_budgetcast_1.ads_default, 127.0.0.1",
    "_odd_, 127.0.0.1",
    "budgetcast.1.9xk2, 127.0.0.1",
    "127.0.0.1, 127.0.0.1",
    "[::1], ::1",
    "budget_cast, ::1",
    "_odd_, ::1"
  })
  void dial_anyNameThatResolves_reachesTheServer(String host, String resolved) throws Exception {
    InetAddress address = InetAddress.getAllByName(resolved)[0];
    Assumptions.assumeTrue(NetworkInterface.getByInetAddress(address) != null, "no IPv6 here");
    try (ScriptedServer server = new ScriptedServer(address);
        BudgetClient client =
            LiveClient.start(
                new Dialer(
                    Dialer.parse(host + ":" + server.port()),
                    null,
                    null,
                    name -> new InetAddress[] {address}),
                new ClientOptions("engine", Duration.ofHours(1), Duration.ofHours(1), 10, null))) {
      server.accept().sendFirstResponse().answer();
      assertThat(client.awaitSnapshot(Duration.ofSeconds(30))).isTrue();
    }
  }

  @Test
  void unusableTlsFile_isRefusedAtOnce(@TempDir Path folder) throws IOException {
    Path file = Files.writeString(folder.resolve("ca.pem"), "not a certificate");

    assertThatThrownBy(BudgetClient.builder(Servers.at("127.0.0.1:1").withTls(file))::build)
        .isInstanceOf(IllegalArgumentException.class)
        .hasMessageContaining("ca.pem");
  }
}
