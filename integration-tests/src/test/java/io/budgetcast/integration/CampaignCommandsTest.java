package io.budgetcast.integration;

import static io.budgetcast.server.testing.Eventually.eventually;
import static org.assertj.core.api.Assertions.assertThat;

import com.google.errorprone.annotations.CanIgnoreReturnValue;
import io.budgetcast.server.testing.Admin;
import io.budgetcast.server.testing.LedgerReplica;
import io.budgetcast.server.testing.SharedCassandra;
import io.budgetcast.stores.LocalRedis;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** The commands for groups, pauses, credits and histories, on a replica with named tokens. */
class CampaignCommandsTest {
  private static final String ADA = "the-token-of-the-first-admin";
  private static final String TRACKER = "the-token-of-a-tracker";

  @TempDir static Path folder;
  @AutoClose private static LocalRedis redis;
  @AutoClose private static LedgerReplica server;
  private static Operator operator;

  private final long ad = SharedCassandra.newAd();
  private final String group = Admin.newGroup();

  @BeforeAll
  static void start() throws IOException {
    SharedCassandra.createKeyspace("campaigns");
    Path tokens =
        Files.writeString(
            folder.resolve("tokens"),
            ADA + " admin spend name=night-shift\n" + TRACKER + " spend\n");
    Files.writeString(folder.resolve("admin"), ADA);
    Files.writeString(folder.resolve("tracker"), TRACKER);
    redis = LedgerReplica.redis().start();
    server =
        new LedgerReplica(
            redis.uri(),
            LedgerReplica.newSite(),
            "cassandra.keyspace=campaigns",
            "access.token-file=" + tokens);
    operator = new Operator(server.replica.port());
  }

  private static String asAdmin(String arguments) {
    return arguments + " --token-file " + folder.resolve("admin");
  }

  @CanIgnoreReturnValue
  private static String succeed(String arguments) {
    return operator.succeed(asAdmin(arguments));
  }

  private static String fail(int exitCode, String arguments) {
    return operator.fail(exitCode, asAdmin(arguments));
  }

  private static Path file(String text) throws IOException {
    return Files.writeString(Files.createTempFile(folder, "budgets", ".csv"), text);
  }

  @Test
  void campaign_fromItsFirstCommandToItsLast() {
    succeed("group set acme-" + group + " --monthly 20000");
    assertThat(succeed("group set " + group + " --parent acme-" + group + " --daily 150"))
        .contains("Daily cap 150.00", "Parent acme-" + group);
    succeed("budget set " + ad + " --daily 1000");
    succeed("spend add " + ad + " 150");

    Operator.Outcome joined = operator.run(asAdmin("budget set " + ad + " --group " + group));

    assertThat(joined.err()).contains("takes its spend of 150.00 along into group " + group);
    eventually(
        () ->
            assertThat(succeed("why " + ad))
                .contains("its group " + group + " has used up today's budget", "Group " + group));
    assertThat(succeed("group get acme-" + group))
        .contains(
            "Spent 150.00, this month 150.00, today 150.00",
            "group " + group + " 150.00 150.00 100.0");
    assertThat(fail(2, "group delete " + group)).contains("ad " + ad);
    assertThat(fail(2, "group set acme-" + group + " --parent " + group)).contains("cycle");

    assertThat(
            operator.fail(4, "spend credit " + ad + " 1 --token-file " + folder.resolve("tracker")))
        .contains("role admin");
    assertThat(fail(2, "spend credit " + ad + " 151")).contains("above its spend of 150.00");
    assertThat(succeed("spend credit " + ad + " 50 --id t-1 --reason invalid~traffic"))
        .contains("Credited 50.00");
    assertThat(succeed("spend credit " + ad + " 50 --id t-1")).contains("once already");
    eventually(
        () ->
            assertThat(succeed("why " + ad))
                .contains("The ad is being served", "less credits 50.00"));

    succeed("group pause acme-" + group);
    assertThat(succeed("budget get " + ad)).contains("group acme-" + group + ": paused");
    succeed("group resume acme-" + group);
    succeed("budget set " + ad + " --group none");
    succeed("group delete " + group);
    assertThat(fail(3, "group get " + group)).contains("does not exist");

    assertThat(succeed("budget history " + ad))
        .containsSubsequence(
            "night-shift changed group " + group + " -> none",
            "night-shift credited credit 50.00, id t-1, reason invalid traffic",
            "night-shift created daily 1000.00");
    assertThat(succeed("group history acme-" + group + " --limit 2"))
        .containsSubsequence("night-shift resumed", "night-shift paused")
        .doesNotContain("created");
    assertThat(SharedCassandra.cql("SELECT JSON * FROM campaigns.history"))
        .isNotEmpty()
        .noneMatch(row -> row.getString(0).contains(ADA));
  }

  @Test
  void set_keepsTheOtherFields_andRefusesAStaleVersion() {
    succeed(
        "budget set "
            + ad
            + " --monthly 3000 --daily 100 --schedule Mon-Fri~9:00-17:00 --pacing steady --if-version 0");
    String version = succeed("why " + ad).replaceFirst("(?s).*Version (\\d+).*", "$1");

    assertThat(succeed("budget set " + ad + " --daily 90 --if-version " + version))
        .contains("90.00 - - - steady 0.00 3000.00 mon-fri 09:00-17:00");
    assertThat(fail(5, "budget set " + ad + " --daily 80 --if-version " + version))
        .contains("changed meanwhile");
    assertThat(fail(2, "budget set " + ad + " --schedule 9-5"))
        .contains("--schedule", "09:00-17:00");
    assertThat(fail(2, "budget set " + ad + " --group nobody"))
        .contains("group nobody does not exist");
    assertThat(fail(3, "budget set " + SharedCassandra.newAd() + " --schedule sat"))
        .contains("no budget");
    assertThat(fail(3, "budget pause " + ad + " " + SharedCassandra.newAd())).contains("no budget");
    assertThat(succeed("budget get " + ad)).doesNotContain("PAUSED");
  }

  @Test
  void adThatLeavesItsOnlyLimit_isNamed() {
    succeed("group set " + group + " --total 5");
    succeed("budget set " + ad + " --group " + group);

    assertThat(operator.run(asAdmin("budget set " + ad + " --group none")).err())
        .contains("nothing limits it");
  }

  @Test
  void importThatChangesTheZone_movesTheFlightWithIt() throws IOException {
    succeed("budget set " + ad + " --total 1 --zone America/New_York --end 2999-03-31");

    succeed("budget import " + file("ad_id,time_zone,end\n" + ad + ",Asia/Tokyo,2999-03-31\n"));

    assertThat(succeed("budget get " + ad)).contains("Asia/Tokyo - 2999-03-31 asap");
  }

  @Test
  void files_carryTheNewFields_andNoImportUndoesAPause() throws IOException {
    succeed("group set 007");
    Path sheet =
        file(
            "ad_id,monthly,schedule,group,pacing\n"
                + ad
                + ",3000,\"sat, sun 10:00-14:00\",007,steady\n");
    assertThat(succeed("budget import " + sheet)).contains("1 new");
    String export = succeed("budget export");
    assertThat(export)
        .contains(",monthly,schedule,group", ad + ",,,,,,steady,3000.00,sat-sun 10:00-14:00,'007");

    succeed("budget pause " + ad);
    assertThat(succeed("budget import " + file(export))).contains("0 new, 0 changed");
    succeed("budget import " + file("ad_id,total,paused\n" + ad + ",5,\n"));
    assertThat(succeed("budget get " + ad)).contains("exhausted", "5.00", "paused");
    assertThat(succeed("budget import " + file(succeed("budget export"))))
        .contains("0 new, 0 changed");
    assertThat(succeed("budget import --dry-run " + file("ad_id,paused\n" + ad + ",no\n")))
        .contains("paused yes -> none");
    assertThat(
            operator.run(asAdmin("budget import " + file("ad_id,paused\n" + ad + ",no\n"))).err())
        .contains("resumes: " + ad);

    long other = SharedCassandra.newAd();
    assertThat(
            fail(
                2,
                "budget import "
                    + file("ad_id,total,group\n" + other + ",1,\n" + ad + ",5,nobody\n")))
        .contains("row 3", "group nobody does not exist");
    assertThat(operator.run(asAdmin("budget get " + other)).exitCode()).isEqualTo(3);
  }
}
