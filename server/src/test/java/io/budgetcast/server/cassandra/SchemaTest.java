package io.budgetcast.server.cassandra;

import static org.assertj.core.api.Assertions.assertThat;

import io.budgetcast.server.settings.Settings;
import io.budgetcast.server.testing.Calls;
import io.budgetcast.server.testing.LedgerReplica;
import io.budgetcast.server.testing.SharedCassandra;
import io.budgetcast.stores.LocalRedis;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

class SchemaTest {
  @Test
  void keyspaceOfFormatOne_isMigrated_withItsRows_andAgainChangesNothing() {
    Stream.of(
            "CREATE KEYSPACE first WITH replication = {'class': 'SimpleStrategy', 'replication_factor': 1}",
            "CREATE TABLE first.budgets (ad_id bigint PRIMARY KEY, total_micros bigint, daily_micros bigint, time_zone text, starts_at timestamp, ends_at timestamp, pacing text)",
            "CREATE TABLE first.spend_counters (ad_id bigint, period text, micros counter, PRIMARY KEY (ad_id, period))",
            "INSERT INTO first.budgets (ad_id, total_micros) VALUES (1, 5)",
            "UPDATE first.spend_counters SET micros = micros + 3 WHERE ad_id = 1 AND period = 'total'")
        .forEach(SharedCassandra::cql);
    CassandraSettings settings =
        Settings.cassandra(SharedCassandra.config("cassandra.keyspace=first"));

    assertThat(Schema.apply(settings).format())
        .isGreaterThan(1)
        .isEqualTo(Schema.apply(settings).format());

    try (LocalRedis redis = LedgerReplica.redis().start();
        LedgerReplica replica =
            new LedgerReplica(
                redis.uri(), "main", "cassandra.keyspace=first", "spend.counters=true")) {
      replica.calls.record("s", 1, Calls.event(1, 2, 0));
      assertThat(replica.calls.report(1).getReason()).isEqualTo("total cap reached");
    }
  }
}
