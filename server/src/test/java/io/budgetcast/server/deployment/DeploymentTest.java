package io.budgetcast.server.deployment;

import static io.budgetcast.server.testing.Eventually.eventually;
import static io.budgetcast.server.testing.Eventually.steadily;
import static io.budgetcast.server.testing.OwnKeyspace.cql;
import static io.budgetcast.server.testing.OwnKeyspace.replica;
import static io.budgetcast.server.testing.OwnKeyspace.replicaWithoutRedis;
import static io.budgetcast.v1.BudgetStatus.BudgetAvailable;
import static io.budgetcast.v1.BudgetStatus.BudgetError;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.budgetcast.server.Replica;
import io.budgetcast.server.settings.StartupException;
import io.budgetcast.server.testing.Calls;
import io.budgetcast.server.testing.LedgerReplica;
import io.budgetcast.server.testing.OwnKeyspace;
import io.budgetcast.server.testing.RawStream;
import io.budgetcast.stores.LocalRedis;
import java.time.Duration;
import java.util.function.Supplier;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;

/** A replica that is set up otherwise than its peers does not serve. */
@Tag("slow")
class DeploymentTest {
  private static final long AD = 1;

  @AutoClose private final LocalRedis redis = LedgerReplica.redis().start();

  @BeforeEach
  void emptyTheKeyspace() {
    OwnKeyspace.empty();
  }

  private static void assertRefused(Supplier<AutoCloseable> start, String... words) {
    assertThatThrownBy(() -> start.get().close())
        .isInstanceOf(StartupException.class)
        .hasMessageContainingAll(words);
  }

  @Test
  void replicaThatLacksOrAddsASource_refusesToStart_untilTheDeploymentIsChanged() {
    replica(redis, "spend.counters=true").close();

    assertRefused(
        OwnKeyspace::replicaWithoutRedis, "budgetcast.redis.uri", "deployment set --ledger off");
    assertRefused(() -> replica(redis), "spend.counters = true", "deployment set --counters off");

    cql("UPDATE $deployment SET counters = 'off' WHERE fleet = 0");
    replica(redis).close();
    assertRefused(() -> replica(redis, "spend.counters=true"), "spend.counters = false");
  }

  @Test
  void firstReplica_cannotGiveUpCountersThatHaveSpend() {
    cql("UPDATE $spend_counters SET micros = micros + 1 WHERE ad_id = 1 AND period = 'total'");

    assertRefused(() -> replica(redis), "spend.counters = true", "deployment set --counters off");
  }

  @Test
  void replicaOnAnotherRedis_refusesToStart_whileThePeersWaitForTheirs() {
    try (LocalRedis other = LedgerReplica.redis().start();
        LedgerReplica first = replica(redis)) {
      first.recordInTheEnd("s", 1, Calls.event(AD, 100, 0));
      redis.child().kill();
      eventually(
          () ->
              assertThat(cql("SELECT redis_claimed_at FROM $site_roster").get(0).isNull(0))
                  .isFalse());

      assertRefused(() -> replica(other), "another Redis");
    }
  }

  @Test
  void replicaWithoutRedis_outlastsACanaryWithIt_untilThatHasCountedSpend() {
    try (Replica plain = replicaWithoutRedis();
        Calls calls = new Calls(plain.port(), plain.adminPort());
        var engine = RawStream.watch(plain.port()).send(RawStream.subscribe(1, AD));
        LedgerReplica canary = replica(redis, "spend.counters=true")) {
      calls.put(Calls.total(AD, 100));
      engine.awaitStatus(AD, BudgetAvailable);
      steadily(Duration.ofMillis(1200), () -> assertThat(plain.ready()).isTrue());

      canary.recordInTheEnd("s", 1, Calls.event(AD, 100, 0));

      engine.awaitStatus(AD, BudgetError);
      assertThat(calls.http("/readyz").body()).contains("counts spend in the ledger");
    }
  }

  @Test
  void replicaOnAnotherRedis_refusesToStart_untilTheSiteIsSilent() {
    try (LocalRedis other = LedgerReplica.redis().start()) {
      try (LedgerReplica first = replica(redis)) {
        first.recordInTheEnd("s", 1, Calls.event(AD, 100, 0));

        assertRefused(() -> replica(other), "another Redis", "budgetcast.redis.uri");

        redis.ask("FLUSHALL");
        try (LedgerReplica second = replica(redis)) {
          assertThat(second.recordInTheEnd("s", 1, Calls.event(AD, 100, 0))).isTrue();
        }
      }
      try (LedgerReplica moved = replica(other)) {
        assertThat(moved.recordInTheEnd("s", 1, Calls.event(AD, 100, 0))).isTrue();
        moved.awaitTotal(AD, 100);
      }
    }
  }
}
