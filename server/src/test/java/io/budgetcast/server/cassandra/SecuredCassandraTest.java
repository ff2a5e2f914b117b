package io.budgetcast.server.cassandra;

import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.awaitility.Awaitility.await;

import io.budgetcast.server.Settings;
import io.budgetcast.server.SettingsSources;
import io.budgetcast.server.testing.Authority;
import io.budgetcast.stores.LocalCassandra;
import io.budgetcast.stores.Ports;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.HashMap;
import java.util.Map;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** A Cassandra that demands a password and mutual TLS. */
class SecuredCassandraTest {
  @TempDir Path folder;

  @Test
  void credentialsAndTls_areSettings() throws Exception {
    Authority authority = new Authority(folder, "ca");
    Authority.Issued node = authority.issue("node", "RSA");
    Authority.Issued client = authority.issue("client", "EC");
    Path keystore =
        Files.writeString(
            folder.resolve("node.both"),
            Files.readString(node.key()) + Files.readString(node.certificate()));
    String yaml =
        """
        authenticator: PasswordAuthenticator
        client_encryption_options:
          enabled: true
          optional: false
          require_client_auth: true
          ssl_context_factory: {class_name: org.apache.cassandra.security.PEMBasedSslContextFactory}
          keystore: %s
          truststore: %s
        """
            .formatted(keystore, authority.file);
    try (LocalCassandra cassandra =
        new LocalCassandra(folder.resolve("data"), Ports.free(), yaml).start()) {
      Map<String, String> flags =
          new HashMap<>(
              Map.of(
                  "cassandra.contact-points",
                  cassandra.address(),
                  "cassandra.username",
                  "cassandra",
                  "cassandra.password",
                  "cassandra",
                  "cassandra.tls.enabled",
                  "true",
                  "cassandra.tls.ca",
                  authority.file.toString(),
                  "cassandra.tls.certificate",
                  client.certificate().toString(),
                  "cassandra.tls.key",
                  client.key().toString()));
      Runnable connect =
          () ->
              Sessions.open(Settings.cassandra(SettingsSources.merge(null, Map.of(), flags)))
                  .close();

      await()
          .atMost(Duration.ofSeconds(60))
          .ignoreException(CassandraException.class)
          .untilAsserted(connect::run);
      flags.put("cassandra.password", "wrong");
      assertThatThrownBy(connect::run).hasMessageContaining("refused the user name or password");
      flags.put("cassandra.tls.ca", new Authority(folder, "other").file.toString());
      assertThatThrownBy(connect::run).hasMessageContaining("cannot reach Cassandra");
      cassandra.child().kill();
    }
  }
}
