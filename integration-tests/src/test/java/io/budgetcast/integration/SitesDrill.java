package io.budgetcast.integration;

import static io.budgetcast.server.testing.Eventually.eventually;
import static java.util.concurrent.TimeUnit.MILLISECONDS;
import static org.assertj.core.api.Assertions.assertThat;

import io.budgetcast.client.AdStatus;
import io.budgetcast.client.BudgetClient;
import io.budgetcast.client.Servers;
import io.budgetcast.client.SpendReporter;
import io.budgetcast.loadtest.stack.BudgetWriter;
import io.budgetcast.loadtest.stack.Checkout;
import io.budgetcast.loadtest.stack.Pace;
import io.budgetcast.loadtest.stack.ReplicaProcess;
import io.budgetcast.loadtest.yardstick.AdLoop;
import io.budgetcast.loadtest.yardstick.Campaign;
import io.budgetcast.loadtest.yardstick.LivePolicy;
import io.budgetcast.loadtest.yardstick.Outcome;
import io.budgetcast.loadtest.yardstick.Shape;
import io.budgetcast.server.cassandra.CassandraSettings;
import io.budgetcast.server.cassandra.Schema;
import io.budgetcast.server.settings.Settings;
import io.budgetcast.server.settings.SettingsSources;
import io.budgetcast.server.testing.LedgerReplica;
import io.budgetcast.stores.LocalCassandra;
import io.budgetcast.stores.LocalRedis;
import io.budgetcast.stores.Ports;
import java.time.Duration;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Deque;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;
import java.util.concurrent.ScheduledExecutorService;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.LongAdder;
import java.util.function.BiFunction;
import java.util.function.BooleanSupplier;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;

/**
 * Three sites on a Cassandra of two data centres. Trackers report to b and c, and the feed of a
 * goes wrong in three ways. Site a has one replica with fallbacks and one without, each with ads of
 * its own.
 */
@Timeout(value = 15, unit = TimeUnit.MINUTES)
class SitesDrill {
  private static final Shape STEADY =
      new Shape(3, 1, 1e9, 0.6, (random, at) -> 0.05 * Shape.skewed(random, 0.5));
  private static final int ADS = 10;

  private final Deque<AutoCloseable> opened = new ArrayDeque<>();
  private final List<AdLoop> loops = new CopyOnWriteArrayList<>();
  private final List<AdLoop> allProtected = new ArrayList<>();
  private final List<AdLoop> allAlone = new ArrayList<>();
  private final LongAdder errors = new LongAdder();
  private final long began = System.nanoTime();
  private ReplicaProcess withFailover;
  private BudgetClient protectedClient;
  private BudgetClient aloneClient;
  private BudgetWriter writer;
  private List<SpendReporter> reporters;
  private long nextAd = 1;

  private <T extends AutoCloseable> T open(T part) {
    opened.push(part);
    return part;
  }

  @AfterEach
  void close() throws Exception {
    for (AutoCloseable part : opened) {
      part.close();
    }
  }

  @Test
  void lag_loss_andADeadRedis() throws Exception {
    LocalCassandra near =
        open(new LocalCassandra(Checkout.scratch("cassandra"), Ports.free(), "").start());
    LocalCassandra far =
        open(near.peer(Checkout.scratch("cassandra"), "127.0.0.2", "datacenter2").start());
    CassandraSettings both =
        Settings.cassandra(
            SettingsSources.merge(
                null,
                Map.of(),
                Map.of(
                    "cassandra.contact-points",
                    near.address(),
                    "cassandra.replication",
                    "datacenter1=1,datacenter2=1")));
    Schema.apply(both);
    Map<String, LocalRedis> redis =
        Stream.of("a", "b", "c")
            .collect(Collectors.toMap(site -> site, site -> open(LedgerReplica.redis().start())));
    Map<String, Integer> ports =
        Stream.of("a", "b", "c").collect(Collectors.toMap(site -> site, site -> Ports.free()));
    BiFunction<String, String, ReplicaProcess> replica =
        (site, fallbacks) ->
            open(
                new ReplicaProcess(
                        (site.equals("a") ? far : near).address(),
                        "redis.uri=" + redis.get(site).uri(),
                        "spend.counters=false",
                        "spend.reporting-delay=0s",
                        "site.name=" + site,
                        "site.fallbacks=" + fallbacks,
                        "site.peers="
                            + ports.keySet().stream()
                                .filter(peer -> !peer.equals(site))
                                .map(peer -> peer + "=127.0.0.1:" + ports.get(peer))
                                .collect(Collectors.joining(",")))
                    .launch());
    withFailover = replica.apply("a", "auto");
    ReplicaProcess alone = replica.apply("a", "");
    List<ReplicaProcess> others = List.of(replica.apply("b", "auto"), replica.apply("c", "auto"));
    FaultyFeed feed = open(new FaultyFeed(ports.get("a"), withFailover.port()));
    open(new FaultyFeed(ports.get("b"), others.get(0).port()));
    open(new FaultyFeed(ports.get("c"), others.get(1).port()));
    Stream.concat(others.stream(), Stream.of(withFailover, alone))
        .forEach(each -> each.await("/readyz"));
    writer = open(new BudgetWriter(withFailover.address()));
    reporters = others.stream().map(each -> open(SpendReporter.connect(each.address()))).toList();
    protectedClient =
        open(
            BudgetClient.builder(Servers.at(withFailover.address()))
                .listener(
                    (ad, status) ->
                        errors.add(status == AdStatus.ERROR || status == AdStatus.UNKNOWN ? 1 : 0))
                .build());
    aloneClient = open(BudgetClient.connect(alone.address()));
    ScheduledExecutorService engines = Executors.newSingleThreadScheduledExecutor();
    opened.push(engines::shutdownNow);
    Future<?> serving =
        engines.scheduleAtFixedRate(
            () -> {
              reporters.forEach(reporter -> reporter.record(0, 1));
              loops.forEach(loop -> loop.advanceTo(now()));
            },
            0,
            5,
            MILLISECONDS);
    Pace.pause(Duration.ofSeconds(30));
    // Cold replicas fall behind, which counts against a dataset for a minute after they catch up.
    awaitOwn();

    // Of the two thresholds, whichever is crossed first counts: 5% of the last minute's events.
    phase(
        "feed lags 60 s",
        100,
        () -> feed.lag = Duration.ofSeconds(60),
        () -> feed.percentMissing() > 5,
        () -> feed.lag = Duration.ZERO);
    phase(
        "feed loses 20%",
        55, () -> feed.lossShare = 0.2, () -> feed.percentMissing() > 5, () -> feed.lossShare = 0);
    phase(
        "Redis dies",
        45,
        () -> redis.get("a").child().kill(),
        () -> true,
        () -> redis.get("a").start());

    Figure.atMost(
        "overspend with failover, in percent of that without",
        100 * Outcome.of(allProtected).overspend() / Outcome.of(allAlone).overspend(),
        10,
        "%");
    System.out.printf(
        "FIGURE overspend in all: %.1f%% with failover, %.1f%% without%n",
        Outcome.of(allProtected).overspend(), Outcome.of(allAlone).overspend());
    assertThat(serving).isNotDone();
    assertThat(errors.sum()).as("ads of the protected replica that turned to error").isZero();
  }

  private void phase(
      String name, int seconds, Runnable fault, BooleanSupplier thresholdCrossed, Runnable cure) {
    double switchesBefore = withFailover.metric("budgetcast_dataset_switches_total");
    List<Campaign> campaigns =
        IntStream.range(0, 2 * ADS)
            .mapToObj(i -> new Campaign(nextAd++, 2_000_000, 2000, 0, 10 + 3 * (i / 2), STEADY))
            .toList();
    campaigns.forEach(campaign -> writer.put(new long[] {campaign.adId()}, campaign.cap()).join());
    eventually(
        () ->
            assertThat(campaigns)
                .allMatch(campaign -> clientOf(campaign).canServe(campaign.adId())));
    double start = now();
    List<AdLoop> ads =
        campaigns.stream()
            .map(
                campaign ->
                    new AdLoop(
                        new Campaign(
                            campaign.adId(),
                            campaign.cap(),
                            campaign.meanPrice(),
                            start,
                            campaign.burnOut(),
                            STEADY),
                        new LivePolicy(
                            campaign.adId(),
                            List.of(clientOf(campaign)),
                            reporters.get((int) (campaign.adId() / 2 % 2)))))
            .toList();
    loops.addAll(ads);
    fault.run();

    double crossedAt = Double.NaN;
    while (onOwn()) {
      crossedAt = Double.isNaN(crossedAt) && thresholdCrossed.getAsBoolean() ? now() : crossedAt;
      assertThat(now() - start).as("seconds without a switch").isLessThan(seconds);
      Pace.pause(Duration.ofMillis(100));
    }
    Figure.atMost(
        name + ": from the threshold to another dataset",
        Double.isNaN(crossedAt) ? 0 : now() - crossedAt,
        5,
        "s");
    Pace.pause(Duration.ofMillis((long) (1000 * (start + seconds - now()))));
    cure.run();
    awaitOwn();
    Pace.pause(Duration.ofSeconds(8));
    assertThat(withFailover.metric("budgetcast_dataset_switches_total") - switchesBefore)
        .as("it leaves once and returns once")
        .isEqualTo(2);
    assertThat(campaigns)
        .filteredOn(campaign -> clientOf(campaign) == protectedClient)
        .allMatch(campaign -> protectedClient.status(campaign.adId()) == AdStatus.EXHAUSTED);
    loops.clear();

    List<AdLoop> protectedAds = IntStream.range(0, ADS).mapToObj(i -> ads.get(2 * i)).toList();
    List<AdLoop> aloneAds = IntStream.range(0, ADS).mapToObj(i -> ads.get(2 * i + 1)).toList();
    allProtected.addAll(protectedAds);
    allAlone.addAll(aloneAds);
    System.out.printf(
        "FIGURE %s: overspend %.1f%% with failover, %.1f%% without%n",
        name, Outcome.of(protectedAds).overspend(), Outcome.of(aloneAds).overspend());
  }

  private BudgetClient clientOf(Campaign campaign) {
    return campaign.adId() % 2 == 1 ? protectedClient : aloneClient;
  }

  private void awaitOwn() {
    eventually(
        Duration.ofMinutes(2),
        () -> {
          Pace.pause(Duration.ofMillis(200));
          assertThat(onOwn()).isTrue();
        });
  }

  private boolean onOwn() {
    return withFailover.metric("budgetcast_dataset{reason=\"own\",site=\"a\"}") == 1;
  }

  private double now() {
    return (System.nanoTime() - began) / 1e9;
  }
}
