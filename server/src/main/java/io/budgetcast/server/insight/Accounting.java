package io.budgetcast.server.insight;

import io.budgetcast.server.budget.Status;
import io.budgetcast.server.source.Activity;
import io.budgetcast.server.time.Ticker;
import io.budgetcast.v1.Flip;
import io.budgetcast.v1.Overview;
import io.budgetcast.v1.TrafficSecond;
import io.micrometer.core.instrument.Counter;
import io.micrometer.core.instrument.MeterRegistry;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.List;

/**
 * Accounts for a replica's activity of the last minute.
 *
 * <p>Events go into the totals of the present second. {@link #tick} swaps those for empty ones,
 * adds them to a span of ten seconds, and publishes a summary of the last six spans. So readers
 * share no lock with the threads that do the replica's work.
 */
public final class Accounting implements Activity {
  private static final int SPAN_TICKS = 10;
  private static final int SPANS = 6;
  private static final int TRAFFIC_SECONDS = 300;

  private record Counts(long nanos, double reads, double churn, double flips, double spendEvents) {}

  private final Ticker ticker;
  private final MeterRegistry registry;
  private final FlipLog log = new FlipLog();

  // Guarded by this.
  private TopCounts present = new TopCounts();
  private long churn;
  private long flips;

  // Touched by tick alone.
  private final Deque<TopCounts> spans = new ArrayDeque<>();
  private final Deque<TrafficSecond> traffic = new ArrayDeque<>();
  private Counts before;
  private long ticks;

  private volatile Overview summary = Overview.getDefaultInstance();

  public Accounting(Ticker ticker, MeterRegistry registry) {
    this.ticker = ticker;
    this.registry = registry;
    before = new Counts(ticker.nanos(), 0, 0, 0, 0);
  }

  @Override
  public synchronized void churned(String client, int ads) {
    churn += ads;
    present.churn.update(client, ads);
  }

  @Override
  public synchronized void read(long adId) {
    present.reads.update(adId);
    present.ads.update(adId);
  }

  @Override
  public synchronized void spent(long adId, long micros) {
    present.spent(adId, micros);
  }

  @Override
  public void flipped(long adId, Status status, String reason) {
    log.add(adId, ticker.epochMillis(), status, reason);
    synchronized (this) {
      flips++;
      present.flips.update(adId);
    }
  }

  /** Call it once a second, from one thread. */
  public void tick() {
    double reads = count("budgetcast.cassandra.reads");
    double spendEvents =
        count("budgetcast.spend.events") + count("budgetcast.kafka.records", "outcome", "counted");
    TopCounts second;
    Counts now;
    TopCounts empty = new TopCounts();
    synchronized (this) {
      second = present;
      present = empty;
      now = new Counts(ticker.nanos(), reads, (double) churn, (double) flips, spendEvents);
    }
    if (ticks++ % SPAN_TICKS == 0) {
      append(spans, new TopCounts(), SPANS);
    }
    spans.getLast().add(second);
    append(traffic, rates(before, now), TRAFFIC_SECONDS);
    before = now;
    TopCounts minute = new TopCounts();
    spans.forEach(minute::add);
    summary = minute.summary().addAllTraffic(traffic).build();
  }

  /** The parts of an overview that come from accounting, as of the last tick. */
  Overview summary() {
    return summary;
  }

  List<Flip> flipsOf(long adId) {
    return log.of(adId);
  }

  private TrafficSecond rates(Counts from, Counts to) {
    double seconds = Math.max(1, to.nanos() - from.nanos()) / 1e9;
    return TrafficSecond.newBuilder()
        .setAtMillis(ticker.epochMillis())
        .setCassandraReads((int) Math.rint((to.reads() - from.reads()) / seconds))
        .setSubscriptionChanges((int) Math.rint((to.churn() - from.churn()) / seconds))
        .setFlips((int) Math.rint((to.flips() - from.flips()) / seconds))
        .setSpendEvents((int) Math.rint((to.spendEvents() - from.spendEvents()) / seconds))
        .build();
  }

  private double count(String name, String... tags) {
    return registry.find(name).tags(tags).counters().stream().mapToDouble(Counter::count).sum();
  }

  private static <T> void append(Deque<T> queue, T item, int most) {
    if (queue.size() == most) {
      queue.removeFirst();
    }
    queue.addLast(item);
  }
}
