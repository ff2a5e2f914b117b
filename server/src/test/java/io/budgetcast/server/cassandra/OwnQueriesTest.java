package io.budgetcast.server.cassandra;

import static io.budgetcast.server.testing.Eventually.eventually;
import static io.budgetcast.server.testing.SharedCassandra.cql;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.budgetcast.server.Replica;
import io.budgetcast.server.budget.BudgetRow;
import io.budgetcast.server.budget.Budgets;
import io.budgetcast.server.budget.Pacing;
import io.budgetcast.server.budget.Spend;
import io.budgetcast.server.settings.Settings;
import io.budgetcast.server.testing.Admin;
import io.budgetcast.server.testing.Calls;
import io.budgetcast.server.testing.RawStream;
import io.budgetcast.server.testing.SharedCassandra;
import io.budgetcast.server.time.Ticker;
import io.budgetcast.v1.BudgetStatus;
import io.micrometer.core.instrument.simple.SimpleMeterRegistry;
import java.time.LocalDate;
import java.util.List;
import java.util.OptionalLong;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class OwnQueriesTest {
  private static final LocalDate DAY = LocalDate.parse("2027-01-02");
  private static final String BUDGET =
      "cassandra.queries.budget=SELECT cap AS total, per_day AS daily, zone AS time_zone FROM own.ads WHERE id = :ad_id";

  @BeforeAll
  static void createTables() {
    cql(
        "CREATE KEYSPACE own WITH replication = {'class': 'SimpleStrategy', 'replication_factor': 1}");
    cql("CREATE TABLE own.ads (id text PRIMARY KEY, cap decimal, per_day double, zone text)");
    cql(
        "CREATE TABLE own.days (id int, day date, shard int, spent counter, PRIMARY KEY (id, day, shard))");
    cql(
        "INSERT INTO own.ads (id, cap, per_day, zone) VALUES ('1', 9007199254.740993, 0.30000000000000004, 'Europe/Oslo')");
    cql("INSERT INTO own.ads (id, per_day) VALUES ('2', NaN)");
    cql("INSERT INTO own.ads (id, cap) VALUES ('3', 1e300)");
    for (String row :
        List.of(
            "day = '2027-01-01' AND shard = 0",
            "day = '2027-01-02' AND shard = 0",
            "day = '2027-01-02' AND shard = 1")) {
      cql("UPDATE own.days SET spent = spent + 2 WHERE id = 1 AND " + row);
    }
  }

  private static CassandraStore open(String... settings) {
    CassandraStore store =
        new CassandraStore(
            Settings.cassandra(SharedCassandra.config(settings)),
            Ticker.SYSTEM,
            Runnable::run,
            new SimpleMeterRegistry());
    store.start();
    return store;
  }

  @Test
  void ownTables_areReadExactly_inTheirUnit_withoutTheKeyspace() {
    try (CassandraStore store =
        open(
            BUDGET,
            "cassandra.keyspace=absent",
            "cassandra.queries.unit=units",
            "cassandra.queries.spend=SELECT spent AS total FROM own.days WHERE id = :ad_id; SELECT spent AS today FROM own.days WHERE id = :ad_id AND day = :day")) {
      assertThat(store.problem()).isEmpty();
      assertThat(store.readBudget(1).toCompletableFuture().join())
          .isEqualTo(
              Budgets.of(
                  1, 9_007_199_254_740_993L, 300_000L, "Europe/Oslo", null, null, Pacing.ASAP));
      assertThat(store.readSpend(1, DAY).toCompletableFuture().join())
          .isEqualTo(Spend.of(6_000_000, 4_000_000));
      assertThat(store.readSpend(1 + (1L << 32), DAY).toCompletableFuture().join())
          .isEqualTo(Spend.of(0, 0));
      assertThat(store.readBudget(2).toCompletableFuture().join().toString()).contains("holds NaN");
      assertThat(store.readBudget(3).toCompletableFuture().join().toString())
          .contains("not an amount that fits");
      assertThatThrownBy(() -> Budgets.put(store, Budgets.total(1, 1)))
          .hasMessageContaining("written to that table directly");
    }
  }

  @Test
  void ownBudgets_carryGroupsPausesMonthsAndSchedules() {
    cql(
        "CREATE TABLE own.lines (id bigint PRIMARY KEY, campaign int, halted boolean, per_month int, hours text)");
    cql("CREATE INDEX ON own.lines (campaign)");
    long[] ads = SharedCassandra.newAds(3);
    int campaign = (int) SharedCassandra.newAd();
    cql("INSERT INTO own.lines (id, campaign) VALUES (?, ?)", ads[0], campaign);
    cql(
        "INSERT INTO own.lines (id, campaign, halted, per_month, hours) VALUES (?, ?, true, 3, 'sat')",
        ads[1],
        campaign);
    String budget =
        "cassandra.queries.budget=SELECT campaign AS group_id, halted AS paused, per_month AS monthly, hours AS schedule FROM own.lines WHERE id = :ad_id";
    assertThatThrownBy(() -> open(budget))
        .hasMessageStartingWith("budgetcast.cassandra.queries.members");

    try (Replica replica =
            Replica.start(
                Settings.of(
                    SharedCassandra.config(
                        budget,
                        "cassandra.queries.unit=cents",
                        "polling.longest=300ms",
                        "cassandra.queries.members=SELECT id AS ad_id FROM own.lines WHERE campaign = :group_id")));
        Calls calls = new Calls(replica.port(), replica.adminPort());
        var engine = RawStream.watch(replica.port())) {
      new Admin(calls).putGroup("" + campaign, Admin.budget().setTotalMicros(10));
      engine.send(RawStream.subscribe(1, ads[0])).awaitStatus(ads[0], BudgetStatus.BudgetAvailable);
      SharedCassandra.spend(ads[1], 10);
      engine.awaitStatus(ads[0], BudgetStatus.BudgetExhausted);
      assertThat(calls.report(ads[1]).getBudget())
          .isEqualTo(
              Admin.member(ads[1], "" + campaign)
                  .setPaused(true)
                  .setMonthlyMicros(30_000)
                  .setSchedule("sat")
                  .build());
    }
  }

  @Test
  void spendQueryWithoutDays_leavesTodayUncounted() {
    try (CassandraStore store =
        open(
            "cassandra.queries.unit=cents",
            "cassandra.queries.spend=SELECT sum(spent) AS total FROM own.days WHERE id = :ad_id")) {
      assertThat(store.readSpend(1, DAY).toCompletableFuture().join())
          .isEqualTo(new Spend(OptionalLong.of(60_000), OptionalLong.empty()));
    }
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      value = {
        "queries.budget | SELEKT 1 | SELEKT",
        "queries.budget | SELECT cap AS total FROM own.nothing WHERE id = :ad_id | nothing",
        "queries.budget | SELECT cap FROM own.ads WHERE id = :ad_id | unknown column cap",
        "queries.budget | SELECT zone AS total FROM own.ads WHERE id = :ad_id | total is text",
        "queries.budget | SELECT cap AS total FROM own.ads WHERE id = ? | unknown parameter :id",
        "queries.budget | SELECT cap AS total FROM own.ads | must use the parameter :ad_id",
        "queries.budget | DELETE FROM own.ads WHERE id = :ad_id | must be a SELECT",
        "queries.spend | SELECT spent AS today FROM own.days WHERE id = :ad_id | must use the parameter :day",
        "queries.spend | SELECT spent AS amount FROM own.days WHERE id = :ad_id | go together",
        "local-datacenter | moon | only [datacenter1]"
      })
  void settingThatDoesNotFit_stopsStartUp_withItsName(
      String setting, String value, String problem) {
    assertThatThrownBy(() -> open("cassandra." + setting + "=" + value))
        .hasMessageStartingWith("budgetcast.cassandra." + setting)
        .hasMessageContaining(problem);
  }

  @Test
  void spendTableGone_isNotReady_thoughBudgetsCanBeRead() {
    cql("CREATE TABLE own.doomed (id bigint PRIMARY KEY, spent bigint)");
    try (CassandraStore store =
        open("cassandra.queries.spend=SELECT spent AS total FROM own.doomed WHERE id = :ad_id")) {
      cql("DROP TABLE own.doomed");

      eventually(
          () -> {
            store.maintain();
            assertThat(store.readBudget(-3).toCompletableFuture().join())
                .isEqualTo(BudgetRow.Unusable.MISSING);
            assertThat(store.problem()).isPresent();
          });
    }
  }

  @Test
  void missingKeyspace_isNotReady_untilTheSchemaIsApplied_whichIsRepeatable() {
    CassandraSettings settings =
        Settings.cassandra(SharedCassandra.config("cassandra.keyspace=later"));
    try (CassandraStore store = open("cassandra.keyspace=later")) {
      assertThat(store.problem().orElseThrow()).contains("schema apply");

      int format = Schema.apply(settings).format();
      store.maintain();
      Budgets.put(store, Budgets.total(1, 5));
      cql("TRUNCATE later.schema_formats");

      assertThat(Schema.apply(settings).format()).isEqualTo(format).isPositive();
      assertThat(store.problem()).isEmpty();
      assertThat(store.readBudget(1).toCompletableFuture().join()).isEqualTo(Budgets.total(1, 5));
    }
  }
}
