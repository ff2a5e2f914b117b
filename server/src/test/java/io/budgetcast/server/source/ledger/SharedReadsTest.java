package io.budgetcast.server.source.ledger;

import static io.budgetcast.server.testing.Eventually.eventually;
import static io.budgetcast.server.testing.Eventually.steadily;
import static io.budgetcast.server.testing.SharedCassandra.newAd;
import static io.budgetcast.v1.BudgetStatus.BudgetAvailable;
import static org.assertj.core.api.Assertions.assertThat;

import io.budgetcast.server.redis.Redis;
import io.budgetcast.server.redis.Script;
import io.budgetcast.server.settings.Settings;
import io.budgetcast.server.testing.Calls;
import io.budgetcast.server.testing.LedgerReplica;
import io.budgetcast.server.testing.RawStream;
import io.budgetcast.server.testing.SharedCassandra;
import io.budgetcast.stores.LocalRedis;
import java.time.Duration;
import java.util.List;
import java.util.function.BiFunction;
import java.util.function.Function;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;

class SharedReadsTest {
  @AutoClose private final LocalRedis redis = LedgerReplica.redis().start();
  private final String site = LedgerReplica.newSite();

  private static double refreshes(LedgerReplica replica, String from) {
    return replica.calls.metric("budgetcast_refreshes_total{from=\"" + from + "\"}");
  }

  @Test
  void coldAd_subscribedOnThreeReplicasAtOnce_isReadOnce() {
    long ad = newAd();
    List<LedgerReplica> replicas =
        Stream.generate(() -> new LedgerReplica(redis.uri(), site)).limit(3).toList();
    try {
      replicas.get(0).calls.put(Calls.total(ad, 1));
      var streams =
          IntStream.range(0, 30).parallel().mapToObj(i -> replicas.get(i % 3).watch(ad)).toList();
      streams.forEach(stream -> stream.awaitStatus(ad, BudgetAvailable));
      streams.forEach(RawStream::close);

      assertThat(replicas.stream().mapToDouble(replica -> refreshes(replica, "cassandra")).sum())
          .isOne();
      assertThat(replicas.stream().mapToDouble(replica -> refreshes(replica, "redis")).sum())
          .isGreaterThanOrEqualTo(2);
    } finally {
      replicas.forEach(LedgerReplica::close);
    }
  }

  @Test
  void holderWhoseLeaseWasTakenOverOrDeleted_cannotOverwrite_andTheAgeIsThatOfTheRead() {
    try (Redis connection =
        new Redis(
            Settings.of(SharedCassandra.config("redis.uri=" + redis.uri())).ledger().redis())) {
      connection.connect(message -> {});
      BiFunction<Script, List<?>, Script.Reply> run =
          (script, arguments) ->
              connection.run(script, List.of("key"), arguments).toCompletableFuture().join();
      Function<String, Script.Reply> lease =
          token -> run.apply(SharedReads.TAKE_LEASE, List.of(-1, 0, token, 300, 60_000));

      assertThat(lease.apply("paused").number(0)).isOne();
      eventually(() -> assertThat(lease.apply("next").number(0)).isOne());
      steadily(
          Duration.ofMillis(50), () -> assertThat(redis.ask("HGET key token")).contains("next"));
      assertThat(run.apply(SharedReads.SHARE, List.of("next", "new")).number(0)).isOne();
      assertThat(run.apply(SharedReads.SHARE, List.of("paused", "old")).number(0)).isZero();

      Script.Reply seen = lease.apply("third");
      assertThat(seen.text(1)).isEqualTo("new");
      assertThat(seen.number(3)).isGreaterThanOrEqualTo(50);
      redis.ask("DEL key");
      assertThat(run.apply(SharedReads.SHARE, List.of("third", "older than the write")).number(0))
          .isZero();
    }
  }
}
