package io.budgetcast.server.backup;

import static io.budgetcast.server.testing.Admin.budget;
import static io.budgetcast.server.testing.Admin.member;
import static io.budgetcast.server.testing.Eventually.eventually;
import static io.budgetcast.server.testing.OwnKeyspace.cql;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import com.google.errorprone.annotations.CanIgnoreReturnValue;
import io.budgetcast.server.cassandra.CassandraRoster;
import io.budgetcast.server.cassandra.CassandraStore;
import io.budgetcast.server.settings.Settings;
import io.budgetcast.server.testing.Admin;
import io.budgetcast.server.testing.Calls;
import io.budgetcast.server.testing.KeyspaceCopy;
import io.budgetcast.server.testing.LedgerReplica;
import io.budgetcast.server.testing.OwnKeyspace;
import io.budgetcast.server.testing.SharedCassandra;
import io.budgetcast.server.time.Ticker;
import io.budgetcast.stores.LocalRedis;
import io.budgetcast.v1.Budget;
import io.budgetcast.v1.BudgetReport;
import io.budgetcast.v1.Curve;
import io.budgetcast.v1.CurveServiceGrpc;
import io.budgetcast.v1.ListCurvesRequest;
import io.budgetcast.v1.PutCurveResponse;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.time.LocalDate;
import java.time.ZoneOffset;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.SplittableRandom;
import java.util.concurrent.atomic.AtomicLong;
import java.util.stream.LongStream;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

@Tag("slow")
class BackupTest {
  private static final long MOVED = 1;
  private static final long COUNTED = 2;
  private static final long PAUSED = 3;
  private static final long DAY = Duration.ofDays(1).toMillis();
  private static final Progress UNSEEN = (work, done, total) -> {};
  private static final String COUNTERS = "spend.counters=true";

  @AutoClose
  private static final CassandraStore store =
      CassandraStore.connected(Settings.cassandra(SharedCassandra.config(keyspace())));

  @AutoClose private final LocalRedis redis = LedgerReplica.redis().start();
  @TempDir private Path folder;

  private static String keyspace() {
    OwnKeyspace.empty();
    return OwnKeyspace.SETTING;
  }

  @BeforeEach
  void emptyTheKeyspace() {
    OwnKeyspace.empty();
  }

  @CanIgnoreReturnValue
  private Path backUp(String name, Progress progress) {
    Path file = folder.resolve(name);
    assertThat(new Backup(store, progress, Ticker.SYSTEM).writeTo(file).warnings()).isEmpty();
    return file;
  }

  @CanIgnoreReturnValue
  private static Report restore(Path file, boolean dryRun, Progress progress) {
    return new Restore(store, progress, Ticker.SYSTEM, new SplittableRandom(1)::nextLong)
        .from(file, dryRun);
  }

  private void destroyBothStores() {
    OwnKeyspace.empty();
    redis.ask("FLUSHALL");
  }

  private static void addToCounters(long micros) {
    for (String period : List.of("total", LocalDate.now(ZoneOffset.UTC).toString())) {
      cql(
          "UPDATE $spend_counters SET micros = micros + ? WHERE ad_id = ? AND period = ?",
          micros,
          COUNTED,
          period);
    }
  }

  private static void fill(LedgerReplica replica) {
    Admin admin = new Admin(replica.calls);
    admin.putGroup("acme", budget().setMonthlyMicros(5000).setSchedule("mon-sun 00:00-24:00"));
    admin.putGroup("spring", budget().setGroupId("acme").setTotalMicros(100));
    PutCurveResponse unused =
        CurveServiceGrpc.newBlockingStub(replica.calls.channel)
            .putCurve(
                Curve.newBuilder()
                    .setName("week")
                    .addAllWeights(new Random(1).doubles(168).boxed().toList())
                    .build());
    replica.calls.put(
        member(MOVED, "spring"),
        member(COUNTED, "acme").setTotalMicros(Long.MAX_VALUE).setEndsAtMillis(4_000_000_000_123L),
        Calls.total(PAUSED, 7).setTimeZone("Asia/Kathmandu").setCurve("week").setPaused(true));
    long now = System.currentTimeMillis();
    replica.recordInTheEnd(
        "caf\u00e9 \"1\"\n", 1, Calls.event(MOVED, 70, now), Calls.event(MOVED, 40, now - 3 * DAY));
    addToCounters(50);
    admin.credit(MOVED, 10, "ticket");
    admin.move(MOVED, "acme");
  }

  private static List<Object> all(LedgerReplica replica) {
    Admin admin = new Admin(replica.calls);
    List<Object> all = new ArrayList<>(List.of(admin.group("acme"), admin.group("spring")));
    all.add(
        CurveServiceGrpc.newBlockingStub(replica.calls.channel)
            .listCurves(ListCurvesRequest.getDefaultInstance()));
    for (long ad : List.of(MOVED, COUNTED, PAUSED)) {
      all.addAll(
          List.of(
              replica.calls.report(ad),
              replica.calls.days(ad, "2000-01-01", "2100-01-01"),
              admin.history(ad)));
    }
    return all;
  }

  @Test
  void restoreThatCrashesAndIsRepeated_bringsBackEverything_withSpendThatWasNotFlushedYet() {
    List<Object> before;
    Path file;
    try (LedgerReplica replica = OwnKeyspace.replica(redis, COUNTERS, "ledger.flush-every=3s")) {
      fill(replica);
      before = all(replica);
      file = backUp("all.jsonl.gz", UNSEEN);
    }
    destroyBothStores();

    assertThat(restore(file, true, UNSEEN).counts())
        .containsEntry("budgets_created", 3L)
        .containsEntry("groups_created", 2L);
    assertThat(cql("SELECT * FROM $budgets")).isEmpty();
    assertThat(cql("SELECT * FROM $ledger_totals")).isEmpty();
    assertThatThrownBy(
            () ->
                restore(
                    file,
                    false,
                    (work, done, total) -> {
                      if (!cql("SELECT * FROM $budgets").isEmpty()) {
                        throw new IllegalStateException("killed");
                      }
                    }))
        .hasMessage("killed");

    try (LedgerReplica replica = OwnKeyspace.replica(redis, COUNTERS)) {
      assertThat(replica.calls.report(COUNTED).getReason())
          .contains("run budgetcast restore again");
      assertThat(restore(file, false, UNSEEN).warnings()).isEmpty();

      eventually(() -> assertThat(all(replica)).isEqualTo(before));
      assertThat(new Admin(replica.calls).credit(MOVED, 10, "ticket")).isTrue();
    }
  }

  @Test
  void restoreIntoAKeyspaceInUse_lowersNoSpend_andEndsNoPause() {
    try (LedgerReplica replica = OwnKeyspace.replica(redis, COUNTERS)) {
      Admin admin = new Admin(replica.calls);
      fill(replica);
      Path file = backUp("all.jsonl", UNSEEN);
      replica.recordInTheEnd("later", 1, Calls.event(MOVED, 5, 0));
      addToCounters(5);
      admin.pause(COUNTED, true);
      replica.calls.put(Calls.total(COUNTED, 1));
      admin.delete(MOVED);
      eventually(() -> assertThat(OwnKeyspace.flushed(MOVED)).isEqualTo(115));

      Report report = restore(file, false, UNSEEN);

      assertThat(report.counts())
          .containsEntry("budgets_changed", 2L)
          .containsEntry("counters_raised", 0L);
      assertThat(report.warnings()).singleElement().asString().contains("ad " + COUNTED);
      assertThat(OwnKeyspace.flushed(MOVED)).isEqualTo(115);
      assertThat(replica.calls.report(MOVED).hasBudget()).isTrue();
      assertThat(replica.calls.report(COUNTED))
          .returns(55L, BudgetReport::getSpentTotalMicros)
          .returns("paused", BudgetReport::getReason)
          .returns(Long.MAX_VALUE, found -> found.getBudget().getTotalMicros());
      assertThat(admin.history(COUNTED)).last().asString().startsWith("changed total 0.000001>");
    }
  }

  @Test
  void restoreIntoAKeyspaceThatWentBack_bringsPausesDeletionsAndMovesAgain() {
    try (LedgerReplica replica = OwnKeyspace.replica(redis, COUNTERS)) {
      Admin admin = new Admin(replica.calls);
      fill(replica);
      KeyspaceCopy monday =
          OwnKeyspace.copy(table -> table.matches("budgets|moves|history|past_members"));
      admin.pause(COUNTED, true);
      admin.move(COUNTED, "spring");
      admin.delete(MOVED);
      Path file = backUp("tuesday.jsonl", UNSEEN);
      monday.rollBack(true);
      assertThat(replica.calls.report(MOVED).hasBudget()).isTrue();

      assertThat(restore(file, false, UNSEEN).warnings()).isEmpty();

      assertThat(replica.calls.report(MOVED).hasBudget()).isFalse();
      assertThat(replica.calls.report(COUNTED).getBudget())
          .returns(true, Budget::getPaused)
          .returns("spring", Budget::getGroupId);
      eventually(() -> assertThat(admin.group("spring").getSpentTotalMicros()).isEqualTo(100));
    }
  }

  @Test
  void keyspaceMadeAnewUnderRunningReplicas_getsItsIdBack_andCanBeBackedUpAgain() {
    try (LedgerReplica replica = OwnKeyspace.replica(redis, COUNTERS)) {
      fill(replica);
      Path file = backUp("all.jsonl", UNSEEN);
      OwnKeyspace.empty();
      eventually(
          () ->
              assertThat(cql("SELECT redis_id FROM $site_roster")).anyMatch(row -> !row.isNull(0)));

      restore(file, false, UNSEEN);

      // A backup rightly warns of a site whose first heartbeat has yet to come.
      eventually(
          () ->
              assertThat(
                      new CassandraRoster(store)
                          .read()
                          .toCompletableFuture()
                          .join()
                          .get("main")
                          .working())
                  .isTrue());
      backUp("again.jsonl", UNSEEN);
      try (LedgerReplica next = OwnKeyspace.replica(redis, COUNTERS)) {
        assertThat(next.recordInTheEnd("next", 1, Calls.event(MOVED, 1, 0))).isFalse();
      }
    }
  }

  @Test
  void flushesDuringABackup_leaveSumsAndSequencesInStep() {
    AtomicLong sent = new AtomicLong();
    Path file;
    try (LedgerReplica replica = OwnKeyspace.replica(redis)) {
      Runnable spend =
          () -> {
            replica.recordInTheEnd("s", sent.incrementAndGet(), Calls.event(MOVED, 1, 0));
            eventually(() -> assertThat(OwnKeyspace.flushed(MOVED)).isEqualTo(sent.get()));
          };
      spend.run();
      // It is heard after each of the large tables.
      file = backUp("busy.jsonl", (work, done, total) -> spend.run());
    }
    assertThat(sent).hasValueGreaterThan(2);
    destroyBothStores();
    restore(file, false, UNSEEN);

    try (LedgerReplica replica = OwnKeyspace.replica(redis)) {
      LongStream.rangeClosed(1, sent.get())
          .forEach(sequence -> replica.recordInTheEnd("s", sequence, Calls.event(MOVED, 1, 0)));
      assertThat(replica.calls.report(MOVED))
          .returns(sent.get(), BudgetReport::getSpentTotalMicros)
          .returns(sent.get(), BudgetReport::getSpentTodayMicros);
    }
  }

  @Test
  void fileThatIsNotAWholeBackup_isRefusedWithItsCause_beforeAnyWrite() throws IOException {
    cql("INSERT INTO $budgets (ad_id, total_micros) VALUES (1, 5)");
    String whole = Files.readString(backUp("whole.jsonl", UNSEEN));
    OwnKeyspace.empty();
    Map<String, String> causes =
        Map.of(
            "ad_id,total\n1,5\n",
            "no backup of Budgetcast",
            "",
            "no backup of Budgetcast",
            whole.substring(0, whole.lastIndexOf("{\"end")),
            "cut short",
            whole.substring(0, whole.length() - 9),
            "cut short",
            whole.replaceFirst("\\{\"deployment.*\n", ""),
            "its last line says 2",
            whole + whole,
            "something follows",
            whole.replace("\"version\":1", "\"version\":2"),
            "version 2",
            whole.replace("total_micros", "weather"),
            "no column weather",
            whole.replace("\"5\"", "\"five\""),
            "line 3");
    for (Map.Entry<String, String> cause : causes.entrySet()) {
      Path file = Files.writeString(folder.resolve("bad"), cause.getKey());
      assertThatThrownBy(() -> restore(file, false, UNSEEN)).hasMessageContaining(cause.getValue());
    }
    assertThat(cql("SELECT * FROM $budgets")).isEmpty();

    restore(
        Files.writeString(folder.resolve("saved again"), "\uFEFF" + whole.replace("\n", "\r\n")),
        false,
        UNSEEN);
    assertThat(cql("SELECT total_micros FROM $budgets").get(0).getLong(0)).isEqualTo(5);
  }
}
