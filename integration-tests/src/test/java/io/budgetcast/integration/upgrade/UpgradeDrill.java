package io.budgetcast.integration.upgrade;

import static io.budgetcast.integration.upgrade.Version.NEW;
import static io.budgetcast.integration.upgrade.Version.RELEASED;
import static io.budgetcast.server.testing.Eventually.eventually;
import static org.assertj.core.api.Assertions.assertThat;

import io.budgetcast.client.AdStatus;
import io.budgetcast.client.BudgetClient;
import io.budgetcast.loadtest.stack.Checkout;
import io.budgetcast.loadtest.stack.Programs;
import io.budgetcast.loadtest.stack.ReplicaProcess;
import io.budgetcast.server.testing.Admin;
import io.budgetcast.server.testing.Broker;
import io.budgetcast.server.testing.Calls;
import io.budgetcast.server.testing.LedgerReplica;
import io.budgetcast.server.testing.SharedCassandra;
import io.budgetcast.server.testing.SharedKafka;
import io.budgetcast.stores.LocalRedis;
import io.budgetcast.v1.Budget;
import io.budgetcast.v1.BudgetReport;
import io.budgetcast.v1.BudgetStatus;
import io.budgetcast.v1.Pacing;
import io.budgetcast.v1.SpendEvent;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Deque;
import java.util.List;
import java.util.Map;
import java.util.concurrent.TimeUnit;
import java.util.function.Supplier;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;

/**
 * Upgrades the latest release to this checkout under load, and holds all spend to its own record.
 */
@Timeout(value = 15, unit = TimeUnit.MINUTES)
class UpgradeDrill {
  /** Not the default, since Redis' channels ignore the database and its keys do not. */
  private static final int DATABASE = 3;

  private static final long SMALL_CAP = 1_000_000;
  private static final int BATCHES_PER_STEP = 300;
  private static final int REPEATS_PER_STEP = 30;

  private final Deque<AutoCloseable> opened = new ArrayDeque<>();
  private final long[] ads = SharedCassandra.newAds(100);
  private final String keyspace = "upgrade" + ads[0];
  private final SpendRecord record = new SpendRecord();
  private final Trackers trackers = new Trackers(ads, record);

  @AfterEach
  void close() throws Exception {
    trackers.close();
    for (AutoCloseable part : opened) {
      part.close();
    }
  }

  @Test
  void firstRelease_killedWithUnflushedSpend_opensWhole() {
    applySchema(Version.FIRST);
    LocalRedis redis = open(LedgerReplica.redis().start());
    long[] smallAds = SharedCassandra.newAds(3);
    leaveUnflushedSpend(Version.FIRST, redis, smallAds);

    applySchema(NEW);
    RunningReplica fresh = launch(NEW, replica(redis)).awaitReady();
    record.assertExactAt(fresh);
    runOut(smallAds[0], fresh, fresh);
    trackers.sendTo(fresh);
    trackers.awaitRepeatsAtTheNewVersion(Version.FIRST, REPEATS_PER_STEP);
    trackers.pause();
    fresh.awaitEmptyBacklog();
    fresh.kill();
    empty(redis);

    record.assertExactAt(launch(NEW, replica(redis)).awaitReady());
  }

  @Test
  void releasedClient_keepsItsCapAndItsPacing_onANewReplica() {
    applySchema(NEW);
    RunningReplica fresh = launch(NEW, replica(open(LedgerReplica.redis().start()))).awaitReady();
    long start = System.currentTimeMillis();
    // Ten micros a second, which is a tenth of the demand.
    fresh
        .calls()
        .put(
            Calls.total(ads[0], 36_000)
                .setStartsAtMillis(start)
                .setEndsAtMillis(start + 3_600_000)
                .setPacing(Pacing.PACING_EVEN),
            Calls.total(ads[1], 2000));

    assertThat(runReleased("ReleasedBidder", fresh, ads[0], ads[1], 120)).contains("flushed: true");

    long paced = fresh.calls().report(ads[0]).getSpentTotalMicros();
    long capped = fresh.calls().report(ads[1]).getSpentTotalMicros();
    System.out.printf(
        "The released client spent %d of a plan of 1200, and %d of a cap of 2000%n", paced, capped);
    assertThat(paced).isBetween(1080L, 1320L);
    assertThat(capped).isBetween(1960L, 2010L);
  }

  @Test
  void groupsCreditsHistoryAndOffsetsOfTheRelease_openWhole_andBothVersionsReadOneTopic() {
    applySchema(RELEASED);
    LocalRedis redis = open(LedgerReplica.redis().start());
    Broker broker = SharedKafka.BROKER;
    broker.create(keyspace, 2, Map.of());
    Supplier<ReplicaProcess> reader =
        () -> {
          ReplicaProcess process = replica(redis);
          broker.settings(keyspace).forEach(process::set);
          return process;
        };
    Runnable spend =
        () ->
            IntStream.range(0, 300)
                .forEach(
                    each ->
                        broker.send(
                            keyspace,
                            each % 2,
                            "{\"ad_id\": %d, \"micros\": 1}".formatted(ads[each % 3])));
    RunningReplica old = launch(RELEASED, reader.get()).awaitReady();
    Admin admin = new Admin(old.calls());
    admin.putGroup("acme", Admin.budget().setMonthlyMicros(5000).setTimeZone("Asia/Kathmandu"));
    admin.putGroup("spring", Admin.budget().setGroupId("acme").setTotalMicros(890));
    old.calls()
        .put(
            Admin.member(ads[0], "spring").setDailyMicros(1000),
            Admin.member(ads[1], "spring"),
            Admin.member(ads[2], "spring"));
    spend.run();
    awaitGroup(old, 300);
    admin.credit(ads[0], 10, "refund");
    admin.pause(ads[1], true);
    admin.delete(ads[2]);
    awaitGroup(old, 290);
    List<Object> stored = stored(old);

    applySchema(NEW);
    RunningReplica fresh = launch(NEW, reader.get()).awaitReady();
    awaitGroup(fresh, 290);
    assertThat(stored(fresh)).isEqualTo(stored);
    spend.run();
    awaitGroup(old, 590);
    awaitGroup(fresh, 590);

    old.kill();
    fresh.kill();
    empty(redis);
    spend.run();
    RunningReplica last = launch(NEW, reader.get()).awaitReady();
    awaitGroup(last, 890);
    assertThat(last.calls().report(ads[0]).getStatus()).isEqualTo(BudgetStatus.BudgetExhausted);
  }

  private static void awaitGroup(RunningReplica replica, long micros) {
    eventually(
        () ->
            assertThat(new Admin(replica.calls()).group("acme").getSpentTotalMicros())
                .as("at %s", replica)
                .isEqualTo(micros));
  }

  private List<Object> stored(RunningReplica replica) {
    Admin admin = new Admin(replica.calls());
    List<Object> all =
        new ArrayList<>(List.of(admin.group("acme").getGroup(), admin.group("spring").getGroup()));
    for (long ad : Arrays.copyOf(ads, 3)) {
      BudgetReport report = replica.calls().report(ad);
      all.addAll(
          List.of(
              report.getBudget(),
              report.getStatus(),
              report.getSpentTotalMicros(),
              admin.history(ad)));
    }
    return all;
  }

  @Test
  void oneSite_killedWithUnflushedSpend_thenBothVersionsOnOneRedis() {
    applySchema(RELEASED);
    LocalRedis redis = open(LedgerReplica.redis().start());
    long[] smallAds = SharedCassandra.newAds(3);
    leaveUnflushedSpend(RELEASED, redis, smallAds);
    applySchema(NEW);

    RunningReplica fresh = launch(NEW, replica(redis)).awaitReady();
    record.assertExactAt(fresh);
    trackers.sendTo(fresh);
    RunningReplica old = launch(RELEASED, replica(redis));
    RunningReplica otherOld = launch(RELEASED, replica(redis));
    trackers.sendTo(fresh, old.awaitReady(), otherOld.awaitReady());
    RunningReplica otherFresh = launch(NEW, replica(redis)).awaitReady();
    trackers.sendTo(fresh, otherFresh, old, otherOld);
    trackers.awaitRepeatsAcrossVersions(REPEATS_PER_STEP);
    runOut(smallAds[0], old, fresh);
    runOut(smallAds[1], fresh, old);
    runOutWithTheReleasedLibrary(smallAds[2], fresh);
    keepPauseGroupAndCredit(fresh, old);
    trackers.pause();
    for (RunningReplica replica : List.of(old, fresh, otherOld, otherFresh)) {
      record.assertExactAt(replica);
      replica.assertNoLossCounted();
    }

    trackers.sendTo(fresh, otherFresh, old, otherOld);
    old.drain();
    otherOld.drain();
    trackers.sendTo(fresh, otherFresh);
    trackers.awaitBatches(NEW, BATCHES_PER_STEP);
    trackers.pause();
    for (RunningReplica replica : List.of(fresh, otherFresh)) {
      record.assertExactAt(replica);
      replica.assertNoLossCounted();
      replica.awaitEmptyBacklog();
    }

    // Replicas hold copies of recent batches, so they must go too.
    fresh.kill();
    otherFresh.kill();
    empty(redis);
    record.assertExactAt(launch(NEW, replica(redis)).awaitReady());
    System.out.println("FIGURE one site: " + trackers.summary() + "; every total and day is exact");
  }

  @Test
  void twoSites_upgradedOneAfterTheOther() {
    applySchema(RELEASED);
    LocalRedis eastRedis = open(LedgerReplica.redis().start());
    LocalRedis westRedis = open(LedgerReplica.redis().start());
    ReplicaProcess eastProcess = replica(eastRedis).set("site.name=east");
    ReplicaProcess westProcess = replica(westRedis).set("site.name=west");
    String peersOfEast = "site.peers=west=" + westProcess.address();
    String peersOfWest = "site.peers=east=" + eastProcess.address();
    RunningReplica east = launch(RELEASED, eastProcess.set(peersOfEast));
    RunningReplica west = launch(RELEASED, westProcess.set(peersOfWest));
    putBudgets(east.awaitReady(), ads, Long.MAX_VALUE);
    trackers.sendTo(east, west.awaitReady());
    trackers.awaitBatches(RELEASED, BATCHES_PER_STEP);
    applySchema(NEW);

    east = upgrade(east, replica(eastRedis).set("site.name=east").set(peersOfEast), west);
    trackers.awaitRepeatsAcrossVersions(REPEATS_PER_STEP);
    pauseAndCompare(east, west);
    west = upgrade(west, replica(westRedis).set("site.name=west").set(peersOfWest), east);
    trackers.awaitBatches(NEW, BATCHES_PER_STEP);
    pauseAndCompare(east, west);

    east.kill();
    west.kill();
    empty(eastRedis);
    empty(westRedis);
    // With fallbacks, a site that lacked spend would show its peer's sum in place of its own.
    east = launch(NEW, eastProcess.set("site.fallbacks="));
    west = launch(NEW, westProcess.set("site.fallbacks="));
    record.assertExactAt(east.awaitReady());
    record.assertExactAt(west.awaitReady());
    System.out.println(
        "FIGURE two sites: " + trackers.summary() + "; every total and day is exact");
  }

  /** Released replicas write budgets and spend, and are killed between two flushes. */
  private void leaveUnflushedSpend(Version version, LocalRedis redis, long[] smallAds) {
    RunningReplica one = launch(version, replica(redis));
    RunningReplica other = launch(version, replica(redis));
    putBudgets(one.awaitReady(), ads, Long.MAX_VALUE);
    putBudgets(other.awaitReady(), smallAds, SMALL_CAP);
    trackers.sendTo(one, other);
    trackers.awaitBatches(version, BATCHES_PER_STEP);

    long before = flushedMicros();
    eventually(() -> assertThat(flushedMicros()).as("the next flush").isGreaterThan(before));
    trackers.awaitBatches(version, 20);
    trackers.pause();
    one.kill();
    other.kill();
    assertThat(flushedMicros()).as("spend in Cassandra").isPositive().isLessThan(record.total());
  }

  /**
   * Under load, a new replica starts beside the released one. That is then drained, and replaced on
   * the port that the other site knows.
   */
  private RunningReplica upgrade(
      RunningReplica old, ReplicaProcess spare, RunningReplica otherSite) {
    trackers.sendTo(old, otherSite);
    RunningReplica beside = launch(NEW, spare).awaitReady();
    trackers.sendTo(old, beside, otherSite);
    trackers.awaitRepeatsAcrossVersions(REPEATS_PER_STEP);
    old.assertNoLossCounted();
    old.drain();
    trackers.sendTo(beside, otherSite);
    RunningReplica replacement = launch(NEW, old.process()).awaitReady();
    trackers.sendTo(replacement, beside, otherSite);
    beside.assertNoLossCounted();
    beside.drain();
    trackers.sendTo(replacement, otherSite);
    return replacement;
  }

  /** Each site has all spend only once the other has forwarded it. */
  private void pauseAndCompare(RunningReplica... sites) {
    trackers.pause();
    Stream.of(sites).forEach(site -> eventually(() -> record.assertExactAt(site)));
    Stream.of(sites).forEach(RunningReplica::awaitEmptyBacklog);
    // A batch that was still on its way could have counted twice since.
    Stream.of(sites).forEach(record::assertExactAt);
    Stream.of(sites).forEach(RunningReplica::assertNoLossCounted);
  }

  /** A client of one replica sees an ad run out from spend that another records. */
  private void runOut(long ad, RunningReplica recording, RunningReplica watched) {
    try (BudgetClient client = BudgetClient.connect(watched.process().address())) {
      eventually(() -> assertThat(client.status(ad)).isEqualTo(AdStatus.AVAILABLE));
      SpendEvent event = Calls.event(ad, SMALL_CAP, System.currentTimeMillis());
      Unavailability.outlast(() -> recording.calls().record("cap-" + ad, 1, event));
      record.add(event);
      eventually(
          () ->
              assertThat(client.status(ad))
                  .as("status at %s", watched)
                  .isEqualTo(AdStatus.EXHAUSTED));
    }
  }

  private void runOutWithTheReleasedLibrary(long ad, RunningReplica server) {
    long now = System.currentTimeMillis();
    String output = runReleased("ReleasedClientProgram", server, ad, SMALL_CAP / 2, now);
    assertThat(output)
        .containsSubsequence(
            "status: AVAILABLE",
            "duplicate: false",
            "duplicate: true",
            "flushed: true",
            "status: EXHAUSTED");
    record.add(Calls.event(ad, SMALL_CAP, now));
  }

  /**
   * A released program writes a whole budget, first through a new replica and then a released one.
   */
  private void keepPauseGroupAndCredit(RunningReplica fresh, RunningReplica old) {
    long ad = SharedCassandra.newAd();
    Admin admin = new Admin(fresh.calls());
    Budget.Builder further =
        Admin.member(ad, admin.putGroup("campaign", Admin.budget()))
            .setMonthlyMicros(7)
            .setSchedule("mon-fri 09:00-17:00")
            .setPaused(true);
    fresh.calls().put(further.clone().setDailyMicros(1));
    Unavailability.outlast(() -> fresh.calls().record("credited", 1, Calls.event(ad, 5, 0)));
    admin.credit(ad, 2, "refund");
    long cap = 100;
    for (RunningReplica replica : List.of(fresh, old)) {
      String unused = runReleased("ReleasedBudgetProgram", replica, ad, ++cap);
      BudgetReport report = fresh.calls().report(ad);
      assertThat(report.getBudget())
          .as("through %s", replica)
          .isEqualTo(
              further.clone().clearMonthlyMicros().clearSchedule().setTotalMicros(cap).build());
      assertThat(report.getSpentTotalMicros()).isEqualTo(3);
      assertThat(report.getReason()).isEqualTo("paused");
    }
    admin.delete(ad);
    assertThat(old.calls().report(ad).getStatus())
        .as("a row that outlives its budget")
        .isEqualTo(BudgetStatus.BudgetError);
  }

  private static String runReleased(String program, RunningReplica server, long... numbers) {
    return Programs.succeed(
        Checkout.java(
            List.of(),
            RELEASED.build().classPath(),
            Checkout.file("integration-tests/src/test/resources/" + program + ".java").toString(),
            Stream.concat(
                    Stream.of(server.process().address()),
                    Arrays.stream(numbers).mapToObj(Long::toString))
                .toList()));
  }

  /** The safety net is too slow to matter, so only a push can tell a replica of another's spend. */
  private ReplicaProcess replica(LocalRedis redis) {
    return new ReplicaProcess(
        SharedCassandra.NODE.address(),
        "cassandra.keyspace=" + keyspace,
        "redis.uri=" + redis.uri() + "/" + DATABASE,
        "spend.counters=false",
        "polling.safety-net=50m",
        "drain.notice=1s",
        "drain.spread=1s");
  }

  private RunningReplica launch(Version version, ReplicaProcess process) {
    return open(RunningReplica.launch(version, process));
  }

  private void applySchema(Version version) {
    String output = version.build().applySchema(SharedCassandra.NODE.address(), keyspace);
    System.out.println(version + " schema apply: " + output.strip());
  }

  private static void putBudgets(RunningReplica replica, long[] ads, long cap) {
    replica
        .calls()
        .put(
            Arrays.stream(ads)
                .mapToObj(ad -> Calls.total(ad, cap).setTimeZone(SpendRecord.ZONE.getId()))
                .toArray(Budget.Builder[]::new));
  }

  private long flushedMicros() {
    return SharedCassandra.cql("SELECT micros FROM " + keyspace + ".ledger_totals").stream()
        .mapToLong(row -> row.getLong(0))
        .sum();
  }

  private static void empty(LocalRedis redis) {
    assertThat(redis.ask("INFO keyspace").orElseThrow()).contains("db" + DATABASE + ":");
    assertThat(redis.ask("FLUSHALL")).contains("OK");
  }

  private <T extends AutoCloseable> T open(T part) {
    opened.push(part);
    return part;
  }
}
