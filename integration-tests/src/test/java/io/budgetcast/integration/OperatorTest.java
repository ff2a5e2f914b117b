package io.budgetcast.integration;

import static org.assertj.core.api.Assertions.assertThat;

import com.google.gson.JsonParser;
import io.budgetcast.server.Replica;
import io.budgetcast.server.settings.Settings;
import io.budgetcast.server.testing.Authority;
import io.budgetcast.server.testing.Calls;
import io.budgetcast.server.testing.LedgerReplica;
import io.budgetcast.server.testing.SharedCassandra;
import io.budgetcast.server.time.Ticker;
import io.budgetcast.stores.LocalRedis;
import io.budgetcast.stores.Ports;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Instant;
import java.time.LocalDate;
import java.time.ZoneOffset;
import java.util.Arrays;
import java.util.stream.Collectors;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** The commands, on a replica with a ledger and a keyspace of its own. */
class OperatorTest {
  @AutoClose private static LocalRedis redis;
  @AutoClose private static LedgerReplica server;
  private static Operator operator;

  @TempDir Path folder;
  private final long ad = SharedCassandra.newAd();

  @BeforeAll
  static void start() {
    SharedCassandra.createKeyspace("operated");
    redis = LedgerReplica.redis().start();
    server =
        new LedgerReplica(
            redis.uri(),
            LedgerReplica.newSite(),
            "cassandra.keyspace=operated",
            "spend.counters=true");
    operator = new Operator(server.replica.port());
  }

  private Path file(String text) throws IOException {
    return Files.writeString(Files.createTempFile(folder, "budgets", ".csv"), text);
  }

  @Test
  void budgetSet_changesOnlyWhatItIsGiven_exactly() {
    operator.succeed(
        "budget set -5 --total 9223372036854.775807 --daily 0.07 --time-zone Asia/Tokyo --start 2020-01-02");

    assertThat(operator.succeed("budget set -5 --start none --end 2999-01-01"))
        .contains("-5 available 0.00 9223372036854.775807 0.00 0.07 Asia/Tokyo - 2999-01-01 asap")
        .doesNotContain("\u001b");
    assertThat(server.calls.report(-5).getBudget())
        .isEqualTo(
            Calls.total(-5, Long.MAX_VALUE)
                .setDailyMicros(70_000)
                .setTimeZone("Asia/Tokyo")
                .setEndsAtMillis(Instant.parse("2999-01-01T15:00:00Z").toEpochMilli())
                .build());
    assertThat(operator.succeed("budget get -5 --json"))
        .contains("\"totalMicros\":\"9223372036854775807\"");
    assertThat(operator.succeed("watch -5 --once")).endsWith(" -5 available\n");
    operator.succeed("budget delete -5");
    assertThat(operator.run("budget get -5").exitCode()).isEqualTo(3);
    assertThat(operator.fail(3, "budget delete -5")).contains("had no budget");
  }

  @Test
  void mistakes_changeNothing_andHaveTheirExitCodes() throws IOException {
    assertThat(operator.fail(2, "budget import " + file("ad_id,end\n" + ad + ",2999-01-01\n")))
        .contains("row 2", "without a cap");
    assertThat(operator.fail(2, "budget set " + ad + " --total 1,234"))
        .contains("--total", "1250.50");
    assertThat(operator.fail(2, "budget set " + ad + " --total=")).contains("empty");
    assertThat(operator.fail(2, "budget set " + ad + " --total 5 --pacing even"))
        .contains("needs a daily cap");
    assertThat(operator.fail(3, "budget set " + ad + " --end 2999-01-01"))
        .contains("without a cap");
    assertThat(operator.fail(1, "site pin west")).contains("no other dataset");
    assertThat(new Operator(Ports.free()).fail(1, "top")).hasLineCount(1).contains("cannot reach");
    assertThat(server.calls.report(ad).hasBudget()).isFalse();
  }

  @Test
  void refusals_sayWhatToDo() throws IOException {
    operator.succeed("spend add " + ad + " 1 --id once");

    assertThat(operator.fail(2, "spend add " + ad + " 2 --id once"))
        .contains("under --id once already", "a new id");
    assertThat(operator.fail(2, "spend add " + ad + " -2")).contains("budgetcast spend credit");
    assertThat(
            operator
                .run("budget import " + file("ad_id,total,group\n1,5,lost1\n2,5,lost2\n"))
                .err())
        .contains("lost1", "lost2", "budgetcast group set");
  }

  @Test
  void spendAdd_countsOnceForAnId_onItsDay_andWhyShowsEachSource() {
    LocalDate earlier = LocalDate.now(ZoneOffset.UTC).minusDays(3);
    operator.succeed("budget set " + ad + " --total 100");
    SharedCassandra.cql(
        "UPDATE operated.spend_counters SET micros = micros + 2000000 WHERE ad_id = ? AND period = 'total'",
        ad);
    String add = "spend add " + ad + " 12.000001 --id invoice --at " + earlier + "T23:00Z";

    assertThat(operator.succeed(add)).contains("Added 12.000001");
    assertThat(operator.succeed(add)).contains("already");

    assertThat(operator.succeed("spend days " + ad))
        .isEqualTo("DAY SPENT\n" + earlier + " 12.000001\n");
    assertThat(operator.succeed("why " + ad))
        .contains("Spent 14.000001", "counters 2.00", "this site's own")
        .containsPattern("ledger of site \\w+ 12.000001");
  }

  @Test
  void import_checksAllBeforeItWrites_showsADryRun_andAnExportImportsUnchanged()
      throws IOException {
    long[] ads = SharedCassandra.newAds(4500);
    String rows =
        Arrays.stream(ads)
            .mapToObj(id -> id + ";1.000,50 €;\n")
            .collect(Collectors.joining("", "Ad ID;Total;Pacing\n", ""));
    operator.succeed("budget set " + ads[0] + " --total 7 --daily 3");

    assertThat(operator.fail(2, "budget import " + file(rows + ad + ";5;even\n")))
        .contains("row 4502, column pacing", "nothing was written");
    assertThat(operator.succeed("budget import --dry-run " + file(rows)))
        .contains(
            "change " + ads[0] + ": total 7.00 -> 1000.50\n",
            "new " + ads[1] + ": total 1000.50",
            "4,499 new, 1 changed");
    assertThat(server.calls.report(ads[1]).hasBudget()).isFalse();

    Operator.Outcome imported = operator.run("budget import " + file(rows));
    assertThat(imported.err()).containsPattern("Writing +\\[#+] 4,500 of 4,500");
    assertThat(server.calls.report(ads[0]).getBudget())
        .isEqualTo(Calls.total(ads[0], 1_000_500_000).setDailyMicros(3_000_000).build());

    Path export = folder.resolve("export.csv");
    operator.succeed("budget export " + export);
    assertThat(Files.readAllLines(export))
        .filteredOn(line -> line.contains(",1000.50,"))
        .hasSize(4500);
    assertThat(operator.succeed("budget import " + export)).startsWith("0 new, 0 changed");
  }

  @Test
  void import_namesAdsThatLoseACap_unlessEmptyCellsKeep() throws IOException {
    operator.succeed("budget set " + ad + " --total 1000 --daily 300");
    Path file = file("ad_id,total,daily\n" + ad + ",1200,\n");

    assertThat(operator.run("budget import --empty keeps " + file).err()).isEmpty();
    assertThat(server.calls.report(ad).getBudget())
        .isEqualTo(Calls.total(ad, 1_200_000_000).setDailyMicros(300_000_000).build());

    Operator.Outcome cleared = operator.run("budget import --json " + file);
    assertThat(cleared.err()).contains("lose a cap", ad + " (daily 300.00)", "--empty keeps");
    assertThat(cleared.out()).contains("\"lostCaps\":[\"" + ad + "\"]");
    assertThat(server.calls.report(ad).getBudget().hasDailyMicros()).isFalse();
  }

  @Test
  void import_pausesByAState_andAnOlderReportResumesNothing() throws IOException {
    String header = "Campaign ID,State,total\n";
    String command = "budget import --column ad_id=Campaign~ID ";

    assertThat(operator.run(command + file(header + ad + ",Paused,5\n")).err())
        .contains("pauses: " + ad);
    assertThat(operator.succeed("watch --once " + ad)).contains("exhausted");

    assertThat(operator.run(command + file(header + ad + ",Enabled,6\n")).err())
        .contains("stay paused", "" + ad);
    assertThat(server.calls.report(ad).getBudget())
        .isEqualTo(Calls.total(ad, 6_000_000).setPaused(true).build());
  }

  @Test
  void interruptedImport_saysSo_andTheSameCommandWritesTheRest() throws IOException {
    long[] ads = SharedCassandra.newAds(2100);
    Path file =
        file(
            Arrays.stream(ads)
                .mapToObj(id -> id + ",9\n")
                .collect(Collectors.joining("", "ad_id,total\n", "")));
    try (Replica failing =
        Replica.start(
            Settings.of(SharedCassandra.config("cassandra.keyspace=operated")),
            Ticker.SYSTEM,
            store ->
                FailingStore.around(
                    store,
                    (method, first) -> method.equals("write") && (Long) first >= ads[2050]))) {
      assertThat(new Operator(failing.port()).fail(1, "budget import " + file))
          .contains("at least 2000 of 2100", "writes the rest");
    }

    assertThat(
            JsonParser.parseString(operator.succeed("budget import --json " + file))
                .getAsJsonObject()
                .get("created")
                .getAsInt())
        .isEqualTo(50);
  }

  @Test
  void import_keepsACapThatIsSetWhileItRuns() throws IOException {
    long[] ads = SharedCassandra.newAds(2001);
    server.calls.putAll(ads, 9);
    Path file =
        file(
            Arrays.stream(ads)
                .mapToObj(id -> id + ",0.000001\n")
                .collect(Collectors.joining("", "ad_id,daily\n", "")));
    try (Replica busy =
        Replica.start(
            Settings.of(SharedCassandra.config("cassandra.keyspace=operated")),
            Ticker.SYSTEM,
            store ->
                FailingStore.around(
                    store,
                    (method, first) -> {
                      if (method.equals("swap") && first.equals(ads[0])) {
                        server.calls.put(Calls.total(ads[2000], 0));
                      }
                      return false;
                    }))) {
      new Operator(busy.port()).succeed("budget import " + file);
    }

    assertThat(server.calls.report(ads[2000]).getBudget())
        .isEqualTo(Calls.total(ads[2000], 0).setDailyMicros(1).build());
  }

  @Test
  void invalidStoredRow_isNeverHalfKept_orExportedInSilence() throws IOException {
    SharedCassandra.cql(
        "INSERT INTO operated.budgets (ad_id, total_micros, time_zone) VALUES (?, 5, 'Mars')", ad);

    assertThat(operator.fail(3, "budget export")).contains("left out ad " + ad, "Mars");
    assertThat(operator.fail(3, "budget set " + ad + " --time-zone UTC")).contains("--replace");
    assertThat(operator.fail(2, "budget import " + file("ad_id,daily\n" + ad + ",1\n")))
        .contains("all seven columns");
    assertThat(operator.succeed("budget set " + ad + " --total 5 --replace")).contains("available");
  }

  @Test
  void tokenAndTls_areSent_andARefusalHasItsOwnExitCode() throws Exception {
    Authority authority = new Authority(folder, "ca");
    Authority.Issued issued = authority.issue("server", "EC");
    Path tokens = file("the-token-of-an-admin admin\nthe-token-of-an-engine watch\n");
    try (Replica guarded =
        Replica.start(
            Settings.of(
                SharedCassandra.config(
                    "access.token-file=" + tokens,
                    "tls.certificate=" + issued.certificate(),
                    "tls.key=" + issued.key())))) {
      Operator remote = new Operator(guarded.port());
      String admin =
          " --tls-ca " + authority.file + " --token-file " + file("the-token-of-an-admin\r\n");
      String engine =
          " --tls-ca " + authority.file + " --token-file " + file("the-token-of-an-engine");

      assertThat(remote.succeed("top" + admin)).contains("Connections 0");
      assertThat(remote.succeed("watch 1 --once --json" + engine)).contains("\"adId\":\"1\"");
      assertThat(remote.fail(4, "why 1" + engine)).contains("admin").doesNotContain("the-token");
      assertThat(remote.fail(4, "watch 1" + admin)).contains("watch");
      assertThat(remote.fail(1, "top")).hasLineCount(1).contains("--tls");
    }
  }
}
