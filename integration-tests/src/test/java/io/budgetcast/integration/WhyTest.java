package io.budgetcast.integration;

import static io.budgetcast.server.testing.Eventually.eventually;
import static org.assertj.core.api.Assertions.assertThat;

import io.budgetcast.server.Replica;
import io.budgetcast.server.settings.Settings;
import io.budgetcast.server.testing.RawStream;
import io.budgetcast.server.testing.SharedCassandra;
import io.budgetcast.server.time.Ticker;
import io.budgetcast.v1.BudgetStatus;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.time.Instant;
import java.util.List;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.AtomicLong;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/**
 * Each row of the status table, pacing and landing, through the command. The calendar stands still.
 */
class WhyTest {
  private static final Set<Object> unreadable = ConcurrentHashMap.newKeySet();
  private static final AtomicLong now = new AtomicLong();
  private static final AtomicLong skippedNanos = new AtomicLong();

  @AutoClose private static Replica replica;
  private static Operator operator;

  private final long ad = SharedCassandra.newAd();

  @BeforeAll
  static void start() {
    Ticker ticker =
        new Ticker() {
          @Override
          public long epochMillis() {
            return now.get();
          }

          @Override
          public long nanos() {
            return System.nanoTime() + skippedNanos.get();
          }
        };
    replica =
        Replica.start(
            Settings.of(
                SharedCassandra.config(
                    "spend.reporting-delay=2s",
                    "polling.longest=200ms",
                    "polling.stale-after=10m")),
            ticker,
            store -> FailingStore.around(store, (method, adId) -> unreadable.contains(adId)));
    operator = new Operator(replica.port());
  }

  @BeforeEach
  void setClock() {
    now.set(Instant.parse("2027-03-01T12:00:00Z").toEpochMilli());
  }

  private String why() {
    return operator.succeed("why " + ad);
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      quoteCharacter = '"',
      value = {
        "--total 1000 --daily 90|available|It has spent 80.00 of its total of 1,000.00, and 80.00 of today's 90.00.",
        "--total none|available|It has no cap.",
        "--total 80|exhausted|The ad has used up its total budget",
        "--daily 80 --time-zone Europe/Berlin|exhausted|Its next day begins on 2 March 2027 at 00:00:00 (Europe/Berlin).",
        "--total 99 --start 2027-03-05|exhausted|It starts on 5 March 2027 at 00:00:00 (UTC).",
        "--total 99 --end 2027-02-27|exhausted|It ended on 28 February 2027 at 00:00:00 (UTC).",
        "--daily 100 --pacing even|exhausted|It runs again on 1 March 2027 at 19:11"
      })
  void budgetAndSpend(String budget, String status, String words) {
    SharedCassandra.spend(ad, "total", 80_000_000);
    SharedCassandra.spend(ad, "2027-03-01", 80_000_000);
    operator.succeed("budget set " + ad + " " + budget);

    assertThat(why())
        .contains(words, "Status " + status, "counters 80.00, today 80.00", "Subscribers 0");
  }

  @Test
  void noBudget_andRowsThatMakeNoSense() {
    assertThat(why()).contains("because it has no budget", "Status error");
    SharedCassandra.cql(
        "INSERT INTO budgetcast.budgets (ad_id, time_zone) VALUES (?, ?)", ad, "Mars\u001b[2J");
    assertThat(why()).contains("makes no sense", "Mars?[2J", "Status error");
    SharedCassandra.cql(
        "INSERT INTO budgetcast.budgets (ad_id, time_zone, total_micros) VALUES (?, null, -1)", ad);
    assertThat(why()).contains("the total cap is negative");
  }

  @Test
  void landing_showsThePassRate() {
    SharedCassandra.spend(ad, "total", 90_000_000);
    operator.succeed("budget set " + ad + " --total 100");
    SharedCassandra.cql(
        "INSERT INTO budgetcast.held_rates (ad_id, micros_per_second, noted_at) VALUES (?, 2000000, ?)",
        ad,
        Instant.ofEpochMilli(now.get()));

    assertThat(why())
        .contains(
            "served for 30% of its requests, because it is near its cap",
            "Status available", "Pass rate 30%");
  }

  @Test
  void curve_isSetFromASheet_followed_shown_andKeptWhileInUse(@TempDir Path folder)
      throws IOException {
    // The afternoon has three times the traffic of the morning.
    Path sheet =
        Files.writeString(
            folder.resolve("day.csv"),
            IntStream.range(0, 24)
                .mapToObj(hour -> hour + ":00;" + (hour < 12 ? "0,5" : "1,5"))
                .collect(Collectors.joining("\r\n", "Hour;Share\r\n", "")));
    String set = "budget set " + ad + " --daily 100 --pacing even --curve why";
    assertThat(operator.fail(2, set)).contains("curve why does not exist");

    operator.succeed("curve set why " + sheet);
    SharedCassandra.spend(ad, "total", 25_000_000);
    SharedCassandra.spend(ad, "2027-03-01", 25_000_000);
    operator.succeed(set);

    assertThat(why()).contains("Curve why", "Plan planned 25.00, spent 25.00", "Pass rate 1.9%");
    assertThat(operator.succeed("watch --once --plan " + ad))
        .contains("available pass rate 1.9% planned 25.00, spent 25.00");
    assertThat(operator.succeed("curve list")).contains("why mon 12:00 0");
    assertThat(operator.succeed("curve get why")).contains("day,hour,weight", "sun,23,1.5");
    assertThat(operator.fail(2, "curve delete why")).contains("in use, as by ad " + ad);
    operator.succeed("budget set " + ad + " --curve none");
    operator.succeed("curve delete why");
    assertThat(operator.fail(3, "curve get why")).contains("does not exist");
  }

  @Test
  void failingReads_keepTheStatus_thenTurnToError_butExhaustedStays() {
    long spent = SharedCassandra.newAd();
    long neverRead = SharedCassandra.newAd();
    operator.succeed("budget set " + ad + " --total 10");
    operator.succeed("budget set " + spent + " --total 0");
    unreadable.add(neverRead);
    assertThat(operator.succeed("why " + neverRead))
        .contains("has not been read yet", "Status error", "Last read never");
    try (var engine = RawStream.watch(replica.port()).send(RawStream.subscribe(1, ad, spent))) {
      engine.awaitStatus(ad, BudgetStatus.BudgetAvailable);
      engine.awaitStatus(spent, BudgetStatus.BudgetExhausted);
      unreadable.addAll(List.of(ad, spent));
      eventually(
          () ->
              assertThat(why())
                  .contains(
                      "still being served on its last known budget",
                      "Status available",
                      "injected",
                      "Subscribers 1"));

      eventually(
          () -> {
            // In steps, between which the threads renew their leases.
            skippedNanos.addAndGet(Duration.ofSeconds(5).toNanos());
            assertThat(why())
                .contains(
                    "unreadable for too long",
                    "Status error",
                    "to error: reads have failed for too long")
                .containsPattern("Last read \\d{3,}.\\d s ago");
          });
      assertThat(operator.succeed("why " + spent)).contains("stays stopped", "Status exhausted");
    }
  }
}
