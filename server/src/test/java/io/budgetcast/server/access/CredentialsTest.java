package io.budgetcast.server.access;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.budgetcast.server.testing.Authority;
import io.micrometer.core.instrument.MeterRegistry;
import io.micrometer.core.instrument.simple.SimpleMeterRegistry;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.Set;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class CredentialsTest {
  private static final String TOKEN = "0123456789abcdef";

  @TempDir Path folder;

  private Tokens tokens(String text) throws IOException {
    return Tokens.read(Files.writeString(folder.resolve("tokens"), text));
  }

  @Test
  void token_hasExactlyItsRoles() throws IOException {
    Tokens tokens = tokens("\uFEFF# engines\r\n\r\n " + TOKEN + "\tWatch, spend # both\r\n");

    assertThat(tokens.decide(new Proof("bearer " + TOKEN, null), Role.SPEND))
        .isEqualTo(Access.Decision.ALLOWED);
    assertThat(tokens.decide(new Proof("Bearer " + TOKEN, null), Role.ADMIN))
        .isEqualTo(Access.Decision.FORBIDDEN);
    for (String header :
        Arrays.asList(null, "", TOKEN, "Bearer ", "Bearer " + TOKEN + "0", "Basic " + TOKEN)) {
      assertThat(tokens.decide(new Proof(header, null), Role.WATCH))
          .isEqualTo(Access.Decision.UNAUTHENTICATED);
    }
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "",
        "short watch",
        TOKEN,
        TOKEN + " root",
        TOKEN + " admin name=",
        TOKEN + " admin name=a name=b",
        TOKEN + " name=ops",
        TOKEN + " admin name=of-" + TOKEN,
        "watch " + TOKEN,
        TOKEN + " watch\n" + TOKEN + " admin"
      })
  void badTokenFile_isRefused_withoutQuotingAToken(String text) {
    assertThatThrownBy(() -> tokens(text))
        .isInstanceOf(IllegalArgumentException.class)
        .hasMessageContaining("tokens")
        .hasMessageNotContaining(TOKEN);
  }

  @ParameterizedTest
  @ValueSource(strings = {"RSA", "EC"})
  void key_inEitherForm_isRead_andAnotherCertificatesKeyIsRefused(String algorithm)
      throws Exception {
    Authority authority = new Authority(folder, "ca");
    Authority.Issued issued = authority.issue("one", algorithm);
    Path traditional =
        Authority.write(folder.resolve("traditional.key"), issued.pair().getPrivate());
    Path other = authority.issue("two", algorithm).key();

    assertThat(Files.readString(traditional)).contains("BEGIN " + algorithm + " PRIVATE KEY");
    assertThat(new TlsFiles(issued.certificate(), traditional, null).load()).isNotNull();
    assertThat(new TlsFiles(issued.certificate(), issued.key(), null).load()).isNotNull();
    assertThatThrownBy(new TlsFiles(issued.certificate(), other, null)::load)
        .hasMessageContaining("not the key of the certificate");
  }

  @Test
  void badChange_keepsTheLastGoodTokens_andIsAMetric() throws IOException {
    Path file = Files.writeString(folder.resolve("tokens"), TOKEN + " watch");
    MeterRegistry registry = new SimpleMeterRegistry();
    Credentials credentials =
        new Credentials(
            new AccessSettings(
                null, file, CertificateRoles.NONE, false, new DashboardHosts(true, Set.of())),
            registry);

    Files.writeString(file, "oops");
    credentials.reload();

    assertThat(credentials.grpcAccess().decide(new Proof("Bearer " + TOKEN, null), Role.WATCH))
        .isEqualTo(Access.Decision.ALLOWED);
    assertThat(registry.get("budgetcast.credentials.stale").gauge().value()).isEqualTo(1);
  }

  @Test
  void adminRoutes_withoutTokensBeyondLoopback_areClosed() {
    Credentials credentials =
        new Credentials(
            new AccessSettings(
                null, null, CertificateRoles.NONE, false, new DashboardHosts(false, Set.of())),
            new SimpleMeterRegistry());

    assertThat(credentials.adminAccess().decide(new Proof(null, null), Role.ADMIN))
        .isEqualTo(Access.Decision.UNAUTHENTICATED);
  }
}
