package io.budgetcast.integration;

import static io.budgetcast.server.testing.Eventually.eventually;
import static org.assertj.core.api.Assertions.assertThat;

import com.google.common.util.concurrent.Futures;
import io.budgetcast.server.testing.Calls;
import io.budgetcast.server.testing.FaultyLink;
import io.budgetcast.server.testing.LedgerReplica;
import io.budgetcast.server.testing.SharedCassandra;
import io.budgetcast.stores.LocalRedis;
import io.budgetcast.v1.RecordSpendRequest;
import io.budgetcast.v1.SpendServiceGrpc;
import java.time.Duration;
import java.util.ArrayDeque;
import java.util.List;
import java.util.Locale;
import java.util.Queue;
import java.util.Random;
import java.util.UUID;
import java.util.concurrent.Future;
import java.util.concurrent.TimeUnit;
import java.util.function.ToLongFunction;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** How much of the default backlog an hour without Cassandra takes, at 10,000 events a second. */
@Timeout(value = 10, unit = TimeUnit.MINUTES)
class BacklogDrill {
  private static final long EVENTS_IN_AN_HOUR = 36_000_000;
  private static final long LIMIT = 1 << 30;
  private static final int CALLS_AT_ONCE = 32;

  @ParameterizedTest
  @CsvSource({
    "100, 1, 10000, 1, 160000",
    "1, 50, 10000, 8, 1200000",
    "1, 50, 1000000, 8, 600000",
  })
  void backlog_isFolded_andFlushedWhole(
      int sources, int perBatch, int adCount, int shards, int events) throws Exception {
    String site = LedgerReplica.newSite();
    long[] ads = SharedCassandra.newAds(adCount);
    long[] truth = new long[adCount];
    Random random = new Random(11);
    try (LocalRedis redis = LedgerReplica.redis().start();
        FaultyLink link = new FaultyLink(SharedCassandra.NODE.port());
        LedgerReplica replica =
            new LedgerReplica(
                redis.uri(),
                site,
                "cassandra.contact-points=127.0.0.1:" + link.port(),
                "ledger.shards=" + shards)) {
      link.freeze(true);
      List<String> names =
          Stream.generate(() -> UUID.randomUUID().toString()).limit(sources).toList();
      Queue<Future<?>> underWay = new ArrayDeque<>();
      for (int number = 0; number < events / perBatch; number++) {
        RecordSpendRequest.Builder batch =
            RecordSpendRequest.newBuilder()
                .setSource(names.get(number % sources))
                .setSequence(1 + number / sources);
        for (int i = 0; i < perBatch; i++) {
          int index = random.nextInt(adCount);
          long micros = 1 + random.nextLong(20_000);
          truth[index] += micros;
          batch.addEvents(Calls.event(ads[index], micros, 0));
        }
        underWay.add(
            SpendServiceGrpc.newFutureStub(replica.calls.channel)
                .withDeadlineAfter(Duration.ofMinutes(1))
                .recordSpend(batch.build()));
        if (underWay.size() > CALLS_AT_ONCE) {
          Futures.getUnchecked(underWay.remove());
        }
      }
      underWay.forEach(Futures::getUnchecked);

      ToLongFunction<String> figure =
          field ->
              IntStream.range(0, shards)
                  .mapToObj(
                      shard ->
                          redis
                              .ask("HGET {" + site + ":" + shard + "}:state " + field)
                              .orElseThrow())
                  .mapToLong(answer -> answer.startsWith("$") ? 0 : Long.parseLong(answer))
                  .sum();
      eventually(
          Duration.ofMinutes(2),
          () ->
              assertThat(figure.applyAsLong("bytes") - figure.applyAsLong("trimmed"))
                  .isLessThan(LIMIT / 64));
      double queued = (double) figure.applyAsLong("bytes") / events;
      double folded = figure.applyAsLong("folded") / (figure.applyAsLong("trimmed") / queued);
      String shape =
          String.format(
              Locale.ROOT,
              "%d sources, batches of %d, %,d ads (%.1f bytes an event, %.1f folded)",
              sources,
              perBatch,
              adCount,
              queued,
              folded);
      Figure.atMost(
          shape + ", an hour",
          (folded * EVENTS_IN_AN_HOUR + LIMIT / 64.0) / (1 << 20),
          LIMIT >> 20,
          "MiB");

      link.discard();
      eventually(
          Duration.ofMinutes(5),
          () ->
              assertThat(
                      figure.applyAsLong("bytes")
                          - figure.applyAsLong("trimmed")
                          + figure.applyAsLong("folded"))
                  .isZero());
      for (int index = 0; index < adCount; index += adCount / 1000) {
        assertThat(LedgerReplica.flushed(site, ads[index])).isEqualTo(truth[index]);
      }
    }
  }
}
