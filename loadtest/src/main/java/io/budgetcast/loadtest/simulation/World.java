package io.budgetcast.loadtest.simulation;

import static java.util.concurrent.TimeUnit.MILLISECONDS;

import io.budgetcast.client.AdStatus;
import io.budgetcast.client.Servers;
import io.budgetcast.dialer.Dialer;
import io.budgetcast.loadtest.stack.BudgetWriter;
import io.budgetcast.loadtest.stack.ReplicaProcess;
import java.net.InetAddress;
import java.util.ArrayList;
import java.util.List;
import java.util.Random;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;
import java.util.concurrent.ScheduledExecutorService;
import java.util.concurrent.TimeoutException;
import java.util.stream.LongStream;
import org.jspecify.annotations.Nullable;

/** The servers of a simulation, and the hand that keeps exhausting ads and topping them up. */
final class World implements AutoCloseable {
  private static final long HEADROOM = 1_000_000_000;
  private static final int CHANGES_PER_SECOND = 10;
  private static final long FAR_CAP = Long.MAX_VALUE / 4;
  private static final int ADS_PER_CAMPAIGN = 10;

  /** One campaign in so many runs out as a whole, and its ads never by themselves. */
  private static final int CAPPED_ONE_IN = 5;

  private static final String ADVERTISER = "advertiser";

  private final Plan plan;
  private final Truth truth;
  private final @Nullable LocalSite site;

  /** Whether it has the ledger, groups and a rollout. */
  private final boolean localSoak;

  private final Servers servers;
  private BudgetWriter writer;
  private final Vitals vitals = new Vitals();
  private final Random random = new Random(1);
  private final ScheduledExecutorService threads = Executors.newScheduledThreadPool(3);
  private final List<Future<?>> chores = new ArrayList<>();
  private Future<Boolean> rollout = CompletableFuture.completedFuture(true);

  /**
   * What this run has spent on each ad, or on a capped campaign at its first ad. It spends only on
   * a local stack.
   */
  private final long[] spent;

  World(Plan plan) {
    this.plan = plan;
    truth = new Truth(plan.firstAd(), plan.ads(), plan.slowest());
    spent = new long[plan.ads()];
    String address = plan.server();
    String token = address == null ? null : System.getenv("BUDGETCAST_TOKEN");
    localSoak = address == null && plan.shape() == Plan.Shape.SOAK;
    if (address == null) {
      site = new LocalSite(localSoak);
      address = site.addresses();
    } else {
      site = null;
    }
    servers = token == null ? Servers.at(address) : Servers.at(address).withToken(token);
    writer =
        new BudgetWriter(
            new Dialer(
                Dialer.parse(address).subList(0, 1),
                token == null ? null : () -> token,
                null,
                InetAddress::getAllByName));
    if (localSoak) {
      createCampaigns();
    } else {
      writer.put(ads(0, plan.ads()), HEADROOM).join();
    }
  }

  private void createCampaigns() {
    writer.putGroup(ADVERTISER, FAR_CAP);
    for (int first = 0; first < plan.ads(); first += ADS_PER_CAMPAIGN) {
      boolean capped = inCappedCampaign(first);
      writer.putGroup(campaign(first), ADVERTISER, capped ? HEADROOM : FAR_CAP);
      writer
          .putInGroup(ads(first, ADS_PER_CAMPAIGN), capped ? FAR_CAP : HEADROOM, campaign(first))
          .join();
    }
  }

  private long[] ads(int first, int most) {
    return LongStream.range(first, Math.min(first + most, plan.ads()))
        .map(index -> plan.firstAd() + index)
        .toArray();
  }

  private static String campaign(int index) {
    return "campaign-" + index / ADS_PER_CAMPAIGN;
  }

  private boolean inCappedCampaign(int index) {
    return localSoak && index / ADS_PER_CAMPAIGN % CAPPED_ONE_IN == 1;
  }

  Plan plan() {
    return plan;
  }

  Truth truth() {
    return truth;
  }

  Servers servers() {
    return servers;
  }

  void start() {
    chores.add(
        threads.scheduleAtFixedRate(
            this::changeOne, 1000, 1000 / CHANGES_PER_SECOND, MILLISECONDS));
    LocalSite local = site;
    if (localSoak && local != null) {
      long tenth = plan.length().toMillis() / 10;
      chores.add(
          threads.scheduleAtFixedRate(
              () -> vitals.sample(local.replicas.get(0)), tenth / 2, tenth, MILLISECONDS));
      // Early, so that the samples which are compared come from one process.
      rollout = threads.schedule(() -> rollOut(local), tenth / 4, MILLISECONDS);
    }
  }

  private boolean rollOut(LocalSite local) {
    local.replace(1);
    writeThrough(local.replicas.get(1));
    synchronized (vitals) {
      local.replace(0);
    }
    return true;
  }

  private synchronized void writeThrough(ReplicaProcess replica) {
    writer.close();
    writer = new BudgetWriter(replica.address());
  }

  /**
   * An ad rests until its last change must have arrived, so that each status has one explanation.
   */
  private synchronized void changeOne() {
    int picked = (int) (plan.ads() * Math.pow(random.nextDouble(), 2));
    boolean whole = inCappedCampaign(picked);
    int index = whole ? picked - picked % ADS_PER_CAMPAIGN : picked;
    long adId = plan.firstAd() + index;
    Truth.Fact fact = truth.of(adId);
    long now = System.currentTimeMillis();
    if (now - fact.since() < 2 * plan.slowest().toMillis()) {
      return;
    }
    boolean reopen = fact.status() == AdStatus.EXHAUSTED;
    for (long each : ads(index, whole ? ADS_PER_CAMPAIGN : 1)) {
      truth.set(each, reopen ? AdStatus.AVAILABLE : AdStatus.EXHAUSTED, now);
    }
    if (!reopen && site != null) {
      spent[index] += HEADROOM;
      site.spend(plan.firstAd() + picked, HEADROOM);
    } else if (whole) {
      writer.putGroup(campaign(index), ADVERTISER, spent[index] + HEADROOM);
    } else {
      writer.put(new long[] {adId}, reopen ? spent[index] + HEADROOM : 0).join();
    }
  }

  private boolean rolledOut() {
    try {
      return rollout.get(0, MILLISECONDS);
    } catch (ExecutionException | TimeoutException | InterruptedException e) {
      System.out.println("The rollout has not ended well: " + e);
      return false;
    }
  }

  /** Whether the run's own chores went on to the end and, in a long soak, nothing grew. */
  boolean stayedFlat() {
    boolean ran = chores.stream().noneMatch(Future::isDone) && rolledOut();
    if (!ran) {
      System.out.println("A write or the rollout failed, so the run proves nothing.");
    }
    threads.shutdownNow();
    return vitals.report(plan.length()) && ran;
  }

  @Override
  public void close() {
    threads.shutdownNow();
    writer.close();
    if (site != null) {
      site.close();
    }
  }
}
