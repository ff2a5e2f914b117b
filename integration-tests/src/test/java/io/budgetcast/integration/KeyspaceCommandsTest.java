package io.budgetcast.integration;

import static org.assertj.core.api.Assertions.assertThat;

import io.budgetcast.server.testing.OwnKeyspace;
import io.budgetcast.server.testing.SharedCassandra;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** The commands that work on Cassandra itself. */
@Tag("slow")
class KeyspaceCommandsTest {
  @TempDir Path folder;

  private static Operator.Outcome run(String arguments) {
    return Operator.runAlone(
        arguments
            + " --cassandra "
            + SharedCassandra.NODE.address()
            + " --set "
            + OwnKeyspace.SETTING);
  }

  @BeforeEach
  void emptyTheKeyspace() {
    OwnKeyspace.empty();
  }

  @Test
  void deployment_isShownAndChanged_andALossAccepted() {
    assertThat(run("deployment set --counters off --ledger off").exitCode()).isEqualTo(2);
    assertThat(run("deployment set --counters off --json").out()).contains("\"counters\":\"off\"");

    OwnKeyspace.cql("UPDATE $deployment SET stopped = 'a loss' WHERE fleet = 0");
    assertThat(run("deployment show").out()).contains("a loss");
    assertThat(run("deployment accept-loss").out()).contains("served again");
    assertThat(run("deployment show").out()).doesNotContain("a loss");
  }

  @Test
  void backup_isRestored_unlessTheRunIsDry() throws IOException {
    Path file = folder.resolve("all.jsonl.gz");
    OwnKeyspace.cql("INSERT INTO $budgets (ad_id, total_micros) VALUES (1, 5)");
    assertThat(run("backup " + file).exitCode()).isZero();
    OwnKeyspace.empty();

    assertThat(run("restore " + Files.writeString(folder.resolve("a.csv"), "ad_id\n")).exitCode())
        .isEqualTo(2);
    assertThat(run("restore --dry-run " + file).exitCode()).isZero();
    assertThat(OwnKeyspace.cql("SELECT * FROM $budgets")).isEmpty();
    assertThat(run("restore " + file).exitCode()).isZero();
    assertThat(OwnKeyspace.cql("SELECT total_micros FROM $budgets").get(0).getLong(0)).isEqualTo(5);
  }
}
