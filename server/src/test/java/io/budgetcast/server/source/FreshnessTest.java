package io.budgetcast.server.source;

import static org.assertj.core.api.Assertions.assertThat;

import io.budgetcast.server.decision.Ride;
import java.time.Duration;
import java.util.List;
import java.util.OptionalLong;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class FreshnessTest {
  private static final ReadSettings SETTINGS =
      new ReadSettings(
          new Polling(Duration.ofNanos(1), Duration.ofNanos(5)),
          Duration.ofNanos(30),
          Duration.ofNanos(15),
          Duration.ofNanos(3600),
          Ride.Terms.OFF);

  @ParameterizedTest(name = "{0}")
  @CsvSource(
      delimiter = '|',
      textBlock =
          """
      # case                 | basis               | pushed       | read | budget | heard | counted | change | good | stale | stops
      counters               | COUNTERS            | NOTHING      | 100  | 100    | 100   |         |        | 100  | 115   | 100
      spend read alone       | COUNTERS            | NOTHING      | 104  | 100    | 104   |         |        | 104  | 119   | 100
      counters are older     | COUNTERS_AND_LEDGER | LEDGER_SPEND | 100  | 100    | 104   |         |        | 100  | 115   | 100
      the ledger is older    | COUNTERS_AND_LEDGER | SOME_SPEND   | 100  | 100    | 90    |         |        | 90   | 105   | 90
      all is pushed          | LEDGER              | EVERYTHING   | 100  | 100    | 125   |         |        | 125  | 140   | 125
      a gap                  | LEDGER              | SOME_SPEND   | 100  | 100    | 125   |         |        | 125  | 140   | 100
      an unread budget       | LEDGER              | EVERYTHING   | 100  | 100    | 125   |         | 120    | 120  | 135   | 100
      Cassandra is long gone | LEDGER              | EVERYTHING   | 100  | 100    | 3695  |         |        | 3695 | 3700  | 3695
      spend is refused       | LEDGER              | EVERYTHING   | 100  | 100    | 125   | 110     |        | 110  | 125   | 110
      own Redis is missed    | OTHER_SITE          | SOME_SPEND   | 100  | 100    | 10    | 101     |        | 100  | 115   | 100
      nobody counts          | OTHER_SITE          | SOME_SPEND   | 100  | 100    | 10    | 80      |        | 80   | 95    | 80
      """)
  void times_followFromTheFacts_alsoWhereTheClockWrapsRound(
      String name,
      Freshness.Basis basis,
      Freshness.Pushed pushed,
      long read,
      long budget,
      long heard,
      Long counted,
      Long change,
      long good,
      long stale,
      long stops) {
    for (long origin : new long[] {0, Long.MAX_VALUE - 102}) {
      Freshness freshness =
          new Freshness(
              basis,
              pushed,
              origin + read,
              origin + budget,
              origin + heard,
              after(origin, counted),
              after(origin, change));
      assertThat(List.of(freshness.goodAt(), freshness.staleAt(SETTINGS), freshness.stopsKnownAt()))
          .containsExactly(origin + good, origin + stale, origin + stops);
    }
  }

  private static OptionalLong after(long origin, Long time) {
    return time == null ? OptionalLong.empty() : OptionalLong.of(origin + time);
  }
}
