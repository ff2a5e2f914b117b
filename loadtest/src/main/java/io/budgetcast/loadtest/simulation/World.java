package io.budgetcast.loadtest.simulation;

import static java.util.concurrent.TimeUnit.MILLISECONDS;

import io.budgetcast.client.AdStatus;
import io.budgetcast.client.Servers;
import io.budgetcast.client.internal.Dialer;
import io.budgetcast.loadtest.stack.BudgetWriter;
import io.budgetcast.loadtest.stack.LocalStack;
import io.budgetcast.loadtest.stack.ReplicaProcess;
import java.net.InetAddress;
import java.util.ArrayList;
import java.util.List;
import java.util.Random;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;
import java.util.concurrent.ScheduledExecutorService;
import java.util.stream.Collectors;
import java.util.stream.LongStream;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** The servers of a simulation, and the hand that keeps exhausting ads and topping them up. */
final class World implements AutoCloseable {
  private static final long HEADROOM = 1_000_000_000;
  private static final int CHANGES_PER_SECOND = 10;

  private final Plan plan;
  private final Truth truth;
  private final @Nullable LocalStack stack;
  private final List<ReplicaProcess> replicas;
  private final Servers servers;
  private final BudgetWriter writer;
  private final Vitals vitals = new Vitals();
  private final Random random = new Random(1);
  private final ScheduledExecutorService threads = Executors.newScheduledThreadPool(3);
  private final List<Future<?>> chores = new ArrayList<>();

  /** What this run has spent on each ad. It spends only on a local stack. */
  private final long[] spent;

  World(Plan plan) {
    this.plan = plan;
    truth = new Truth(plan.firstAd(), plan.ads(), plan.slowest());
    spent = new long[plan.ads()];
    String address = plan.server();
    String token = address == null ? null : System.getenv("BUDGETCAST_TOKEN");
    if (address == null) {
      LocalStack local = new LocalStack();
      stack = local;
      replicas = Stream.generate(() -> local.replica("drain.notice=1s").launch()).limit(2).toList();
      address =
          replicas.stream()
              .map(replica -> replica.await("/readyz").address())
              .collect(Collectors.joining(","));
    } else {
      stack = null;
      replicas = List.of();
    }
    servers = token == null ? Servers.at(address) : Servers.at(address).withToken(token);
    writer =
        new BudgetWriter(
            new Dialer(
                Dialer.parse(address).subList(0, 1),
                token == null ? null : () -> token,
                null,
                InetAddress::getAllByName));
    writer
        .put(LongStream.range(plan.firstAd(), plan.firstAd() + plan.ads()).toArray(), HEADROOM)
        .join();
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
    if (plan.shape() == Plan.Shape.SOAK && !replicas.isEmpty()) {
      long tenth = plan.length().toMillis() / 10;
      chores.add(
          threads.scheduleAtFixedRate(
              () -> vitals.sample(replicas.get(0)), tenth / 2, tenth, MILLISECONDS));
      chores.add(threads.scheduleAtFixedRate(this::restart, 4 * tenth, 100 * tenth, MILLISECONDS));
    }
  }

  private void restart() {
    System.out.println("Restarting a replica");
    replicas.get(1).child().close();
    replicas.get(1).start();
  }

  /**
   * An ad rests until its last change must have arrived, so that each status has one explanation.
   */
  private void changeOne() {
    int index = (int) (plan.ads() * Math.pow(random.nextDouble(), 2));
    long adId = plan.firstAd() + index;
    Truth.Fact fact = truth.of(adId);
    long now = System.currentTimeMillis();
    if (now - fact.since() < 2 * plan.slowest().toMillis()) {
      return;
    }
    boolean reopen = fact.status() == AdStatus.EXHAUSTED;
    truth.set(adId, reopen ? AdStatus.AVAILABLE : AdStatus.EXHAUSTED, now);
    if (reopen || stack == null) {
      writer.put(new long[] {adId}, reopen ? spent[index] + HEADROOM : 0).join();
    } else {
      spent[index] += HEADROOM;
      stack.spend(adId, "total", HEADROOM).join();
    }
  }

  /** Whether the run's own chores went on to the end and, in a long soak, nothing grew. */
  boolean stayedFlat() {
    boolean ran = chores.stream().noneMatch(Future::isDone);
    if (!ran) {
      System.out.println("A write or the restart failed, so the run proves nothing.");
    }
    threads.shutdownNow();
    return vitals.report(plan.length()) && ran;
  }

  @Override
  public void close() {
    threads.shutdownNow();
    writer.close();
    replicas.forEach(ReplicaProcess::close);
    if (stack != null) {
      stack.close();
    }
  }
}
