package io.budgetcast.server.cassandra;

import static java.util.concurrent.TimeUnit.MILLISECONDS;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.awaitility.Awaitility.await;

import com.datastax.oss.driver.api.core.CqlSession;
import com.datastax.oss.driver.api.core.cql.SimpleStatement;
import io.budgetcast.server.budget.BudgetRow;
import io.budgetcast.server.budget.Budgets;
import io.budgetcast.server.settings.Settings;
import io.budgetcast.server.settings.SettingsSources;
import io.budgetcast.server.testing.Authority;
import io.budgetcast.server.time.Futures;
import io.budgetcast.server.time.Ticker;
import io.budgetcast.stores.LocalCassandra;
import io.budgetcast.stores.Ports;
import io.micrometer.core.instrument.simple.SimpleMeterRegistry;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.stream.LongStream;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** A Cassandra that demands a password and mutual TLS, and has a guardrail on keys in a query. */
@Tag("slow")
class SecuredCassandraTest {
  @TempDir Path folder;

  @Test
  void credentialsAndTls_areSettings_guardrailsAreFollowed_andAFailedLoginIsNamed()
      throws Exception {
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
        credentials_validity: 0ms
        partition_keys_in_select_fail_threshold: 5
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
      CassandraSettings superuser =
          Settings.cassandra(SettingsSources.merge(null, Map.of(), flags));
      Schema.apply(superuser);
      try (CqlSession session = Sessions.open(superuser)) {
        session.execute(
            SimpleStatement.newInstance(
                    "CREATE ROLE plain WITH LOGIN = true AND PASSWORD = 'plain'")
                .setTimeout(Duration.ofSeconds(30)));
        flags.putAll(Map.of("cassandra.username", "plain", "cassandra.password", "plain"));
        assertManyAdsAreRead(Settings.cassandra(SettingsSources.merge(null, Map.of(), flags)));

        flags.put("cassandra.password", "wrong");
        assertThatThrownBy(connect::run).hasMessageContaining("refused the user name or password");

        // The default superuser is read at a quorum, which one node of three cannot give.
        session.execute(
            SimpleStatement.newInstance(
                    "ALTER KEYSPACE system_auth WITH replication = {'class': 'SimpleStrategy', 'replication_factor': 3}")
                .setTimeout(Duration.ofSeconds(30)));
        assertThatThrownBy(() -> Sessions.open(superuser))
            .isInstanceOfSatisfying(
                CassandraException.class, failure -> assertThat(failure.isWrongSetting()).isFalse())
            .hasMessageContaining("Cannot achieve consistency level");
      }
      flags.put("cassandra.tls.ca", new Authority(folder, "other").file.toString());
      assertThatThrownBy(connect::run).hasMessageContaining("cannot reach Cassandra");
      cassandra.child().kill();
    }
  }

  private static void assertManyAdsAreRead(CassandraSettings settings) {
    try (CassandraStore store =
        new CassandraStore(
            settings,
            Ticker.SYSTEM,
            CompletableFuture.delayedExecutor(50, MILLISECONDS),
            new SimpleMeterRegistry())) {
      store.start();
      Budgets.put(store, Budgets.total(31, 1));
      List<Long> ads = LongStream.range(0, 100).boxed().toList();
      for (int round = 0; round < 2; round++) {
        List<BudgetRow> rows = Futures.await(Futures.all(ads, store::readBudget));
        assertThat(rows.get(31)).isEqualTo(Budgets.total(31, 1));
        assertThat(rows).filteredOn(BudgetRow.Unusable.MISSING::equals).hasSize(99);
      }
    }
  }
}
