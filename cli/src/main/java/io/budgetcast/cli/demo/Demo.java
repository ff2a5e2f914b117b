package io.budgetcast.cli.demo;

import static java.util.concurrent.TimeUnit.MILLISECONDS;
import static java.util.concurrent.TimeUnit.NANOSECONDS;
import static java.util.concurrent.TimeUnit.SECONDS;

import com.google.errorprone.annotations.FormatMethod;
import io.budgetcast.client.AdStatus;
import io.budgetcast.client.BudgetClient;
import io.budgetcast.client.Servers;
import io.budgetcast.server.Replica;
import io.budgetcast.stores.Ports;
import io.budgetcast.v1.Budget;
import io.budgetcast.v1.BudgetAdminServiceGrpc;
import io.budgetcast.v1.BudgetField;
import io.budgetcast.v1.BudgetUpdate;
import io.budgetcast.v1.Group;
import io.budgetcast.v1.GroupServiceGrpc;
import io.budgetcast.v1.PutBudgetsRequest;
import io.budgetcast.v1.PutBudgetsResponse;
import io.budgetcast.v1.UpdateGroupRequest;
import io.grpc.Grpc;
import io.grpc.InsecureChannelCredentials;
import io.grpc.ManagedChannel;
import java.io.PrintStream;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.HashSet;
import java.util.List;
import java.util.Locale;
import java.util.Set;
import java.util.concurrent.ArrayBlockingQueue;
import java.util.concurrent.BlockingQueue;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;
import java.util.concurrent.ScheduledExecutorService;
import java.util.concurrent.atomic.LongAdder;
import org.jspecify.annotations.Nullable;

/** Runs engines against a replica, tops up the first ad that nears its cap, and tells the story. */
public final class Demo implements AutoCloseable {
  private static final int ENGINES = 4;

  /** An ad with a lower pass rate is told of as slowing. */
  private static final double SLOW = 0.5;

  private static final long BETWEEN_RATES = MILLISECONDS.toNanos(100);

  private record Change(SampleAd ad, AdStatus status) {}

  private final Replica replica;
  private final PrintStream out;
  private final Tracker tracker;
  private final ManagedChannel channel;
  private final List<BudgetClient> clients = new CopyOnWriteArrayList<>();
  private final ScheduledExecutorService threads = Executors.newScheduledThreadPool(2);
  private final BlockingQueue<Change> changes = new ArrayBlockingQueue<>(1000);
  private final LongAdder lookUps = new LongAdder();
  private final Set<SampleAd> slowed = new HashSet<>();
  private @Nullable SampleAd toppedUp;
  private long began;
  private List<SampleAd> campaign = List.of();
  private long campaignCap;
  private boolean campaignSlowed;
  private boolean campaignOver;

  public Demo(Replica replica, Tracker tracker, PrintStream out) {
    this.replica = replica;
    this.out = out;
    this.tracker = tracker;
    channel =
        Grpc.newChannelBuilderForAddress(
                Ports.LOOPBACK, replica.port(), InsecureChannelCredentials.create())
            .build();
  }

  /** Returns false if the engines could not run. */
  public boolean run(Duration length) throws InterruptedException {
    List<SampleAd> ads = SampleAd.forDemoOf(length);
    campaign = ads.stream().filter(SampleAd::inCampaign).toList();
    campaignCap = SampleAd.campaignCapMicros(length);
    putCampaign();
    put(ads);
    for (int i = 0; i < ENGINES; i++) {
      BudgetClient client = connect(i, ads);
      client.subscribe(ads.stream().mapToLong(ad -> ad.id).toArray());
      if (!client.awaitSnapshot(Duration.ofSeconds(60))) {
        out.println("An engine got no snapshot: " + client.stats().lastFailure());
        return false;
      }
    }
    out.printf(
        Locale.ROOT,
        "%d engines serve %,d ads through %s:%d. Dashboard: http://%3$s:%d/%n%n",
        ENGINES,
        ads.size(),
        Ports.LOOPBACK,
        replica.port(),
        replica.adminPort());
    List<Future<?>> work = new ArrayList<>();
    clients.forEach(
        client ->
            work.add(
                threads.scheduleWithFixedDelay(
                    new Engine(client, ads, ENGINES, tracker, lookUps), 0, 5, MILLISECONDS)));

    narrate(length, ads);
    boolean ran = work.stream().noneMatch(Future::isDone) && tracker.flush();
    threads.shutdown();
    out.println(ran ? "" : "An engine or the tracker failed.");
    ads.stream()
        .filter(ad -> ad.featured() && !ad.inCampaign())
        .forEach(ad -> out.printf("%-14s %s%n", ad.name, standing(ad)));
    out.printf("%-14s %s%n", SampleAd.CAMPAIGN, campaignStanding());
    return ran;
  }

  private BudgetClient connect(int engine, List<SampleAd> ads) {
    BudgetClient.Builder builder =
        BudgetClient.builder(Servers.at(Ports.LOOPBACK + ":" + replica.port()))
            .name("engine-" + (engine + 1));
    if (engine == 0) {
      builder.listener(
          (adId, status) -> {
            SampleAd ad = ads.get((int) adId - 1);
            if (ad.featured()) {
              changes.add(new Change(ad, status));
            }
          });
    }
    BudgetClient client = builder.build();
    clients.add(client);
    return client;
  }

  private void narrate(Duration length, List<SampleAd> ads) throws InterruptedException {
    began = System.nanoTime();
    long step = SECONDS.toNanos(Math.max(1, Math.min(5, length.toSeconds() / 10)));
    double reads = reads();
    for (long reportAt = step; reportAt <= length.toNanos(); reportAt += step) {
      for (long left = reportAt - elapsed(); left > 0; left = reportAt - elapsed()) {
        Change change = changes.poll(Math.min(left, BETWEEN_RATES), NANOSECONDS);
        if (change != null) {
          tell(change);
        }
        ads.stream().filter(ad -> ad.featured() && !ad.inCampaign()).forEach(this::tellRate);
        tellCampaignRate();
      }
      double readsNow = reads();
      say(
          "%,11.0f look-ups/s   %,5.0f Cassandra reads/s   %,d of %,d ads available",
          lookUps.sumThenReset() * 1e9 / step,
          (readsNow - reads) * 1e9 / step,
          clients.get(0).stats().ads(AdStatus.AVAILABLE),
          ads.size());
      reads = readsNow;
      if (toppedUp == null && elapsed() > length.toNanos() / 3) {
        slowed.stream().min(Comparator.comparingLong(ad -> ad.id)).ifPresent(this::topUp);
      }
    }
  }

  private void tellRate(SampleAd ad) {
    double rate = clients.get(0).passRate(ad.id);
    if (rate > 0 && rate < SLOW && slowed.add(ad)) {
      say("%s is slowing near its cap: %s", ad.name, standing(ad));
    } else if (rate == 1 && slowed.remove(ad)) {
      say("%s runs at full speed again", ad.name);
    }
  }

  private void tellCampaignRate() {
    if (!campaignSlowed && clients.get(0).passRate(campaign.get(0).id) < SLOW) {
      campaignSlowed = true;
      say(
          "The campaign %s is running out, which slows its %d ads: %s",
          SampleAd.CAMPAIGN, campaign.size(), campaignStanding());
    }
  }

  private void tell(Change change) {
    SampleAd ad = change.ad();
    if (ad.inCampaign()) {
      if (change.status() == AdStatus.EXHAUSTED && !campaignOver) {
        campaignOver = true;
        say(
            "The campaign %s has reached its cap, which stops its %d ads: %s",
            SampleAd.CAMPAIGN, campaign.size(), campaignStanding());
      }
    } else if (change.status() == AdStatus.EXHAUSTED) {
      slowed.add(ad);
      say("%s has stopped at its cap: %s", ad.name, standing(ad));
    }
  }

  private void topUp(SampleAd ad) {

    toppedUp = ad;
    ad.capMicros.updateAndGet(cap -> cap * 6);
    say("%s is topped up to %.2f", ad.name, ad.capMicros.get() / 1e6);
    put(List.of(ad));
  }

  private void put(List<SampleAd> ads) {
    PutBudgetsResponse unused =
        BudgetAdminServiceGrpc.newBlockingStub(channel)
            .withDeadlineAfter(60, SECONDS)
            .putBudgets(
                PutBudgetsRequest.newBuilder()
                    .addAllBudgets(ads.stream().map(SampleAd::budget).toList())
                    .build());
  }

  private void putCampaign() {
    BudgetUpdate cap =
        BudgetUpdate.newBuilder()
            .setBudget(Budget.newBuilder().setTotalMicros(campaignCap))
            .addFields(BudgetField.BUDGET_FIELD_TOTAL)
            .build();
    Group unused =
        GroupServiceGrpc.newBlockingStub(channel)
            .withDeadlineAfter(60, SECONDS)
            .updateGroup(
                UpdateGroupRequest.newBuilder().setId(SampleAd.CAMPAIGN).setUpdate(cap).build());
  }

  private String campaignStanding() {
    return standing(campaign.stream().mapToLong(ad -> ad.spentMicros.get()).sum(), campaignCap);
  }

  private static String standing(SampleAd ad) {
    return standing(ad.spentMicros.get(), ad.capMicros.get());
  }

  private static String standing(long spent, long cap) {
    return String.format(Locale.ROOT, "spent %.2f of %.2f", spent / 1e6, cap / 1e6);
  }

  private double reads() {
    return replica.metrics().counter("budgetcast.cassandra.reads").count();
  }

  private long elapsed() {
    return System.nanoTime() - began;
  }

  @FormatMethod
  private void say(String format, Object... values) {
    out.printf(
        Locale.ROOT, "%6.1f s  %s%n", elapsed() / 1e9, String.format(Locale.ROOT, format, values));
  }

  @Override
  public void close() {
    threads.shutdownNow();
    clients.forEach(BudgetClient::close);
    channel.shutdownNow();
    tracker.close();
  }
}
