package io.budgetcast.client;

import io.budgetcast.client.internal.Stats;
import java.time.Duration;
import java.util.Arrays;
import java.util.Collection;
import java.util.EnumMap;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.SplittableRandom;
import java.util.TreeSet;

/**
 * A client for unit tests, with no server and no threads. Every ad is {@code UNKNOWN} until the
 * test sets it, and what is set is seen at once.
 */
public final class FakeBudgetClient implements BudgetClient {
  private final Map<Long, AdStatus> statuses = new HashMap<>();
  private final Map<Long, Float> passRates = new HashMap<>();
  private final SplittableRandom random = new SplittableRandom(1);
  private final Set<Long> subscribed = new TreeSet<>();
  private final StatusListener listener;
  private boolean connected = true;
  private boolean closed;
  private long disconnects;

  public FakeBudgetClient() {
    this((adId, status) -> {});
  }

  /** The listener is called for subscribed ads, on the thread that makes the change. */
  public FakeBudgetClient(StatusListener listener) {
    this.listener = listener;
  }

  /** Sets what the server would say. */
  public synchronized FakeBudgetClient set(long adId, AdStatus status) {
    change(List.of(adId), () -> statuses.put(adId, status));
    return this;
  }

  /** Sets the rate that the ad has while it is available, which is 1 at first. Draws are seeded. */
  public synchronized FakeBudgetClient setPassRate(long adId, double passRate) {
    if (!(passRate >= 0 && passRate <= 1)) {
      throw new IllegalArgumentException("a pass rate is from 0 to 1, but is " + passRate);
    }
    passRates.put(adId, (float) passRate);
    return this;
  }

  /** Makes every ad unknown, as a lost connection does. */
  public synchronized void disconnect() {
    disconnects += connected ? 1 : 0;
    change(subscribed, () -> connected = false);
  }

  /** Brings back the statuses that were set. */
  public synchronized void reconnect() {
    change(subscribed, () -> connected = !closed);
  }

  /** The ads that were asked about or subscribed, and not unsubscribed since. */
  public synchronized Set<Long> subscriptions() {
    return Set.copyOf(subscribed);
  }

  @Override
  public synchronized boolean canServe(long adId) {
    return random.nextDouble() < passRate(adId);
  }

  @Override
  public synchronized double passRate(long adId) {
    return status(adId) == AdStatus.AVAILABLE ? passRates.getOrDefault(adId, 1f) : 0;
  }

  @Override
  public synchronized int filter(long[] adIds, int count, long[] servable) {
    return BudgetClient.super.filter(adIds, count, servable);
  }

  @Override
  public synchronized AdStatus status(long adId) {
    if (!closed) {
      subscribe(adId);
    }
    return seen(adId);
  }

  @Override
  public synchronized void subscribe(long... adIds) {
    if (closed) {
      throw new IllegalStateException("the client is closed");
    }
    List<Long> ids = Arrays.stream(adIds).boxed().toList();
    change(ids, () -> subscribed.addAll(ids));
  }

  @Override
  public synchronized void unsubscribe(long... adIds) {
    List<Long> ids = Arrays.stream(adIds).boxed().toList();
    change(ids, () -> ids.forEach(subscribed::remove));
  }

  /** Never waits: it returns whether the fake is connected. */
  @Override
  public synchronized boolean awaitSnapshot(Duration timeout) {
    return connected;
  }

  @Override
  public synchronized ClientStats stats() {
    Map<AdStatus, Integer> counts = new EnumMap<>(AdStatus.class);
    subscribed.forEach(adId -> counts.merge(seen(adId), 1, Integer::sum));
    return new Stats(connected, connected ? "fake" : "", counts, disconnects, 0, 0, 0, 0, "", "");
  }

  @Override
  public synchronized void close() {
    closed = true;
    connected = false;
  }

  private AdStatus seen(long adId) {
    return connected && subscribed.contains(adId)
        ? statuses.getOrDefault(adId, AdStatus.UNKNOWN)
        : AdStatus.UNKNOWN;
  }

  private void change(Collection<Long> adIds, Runnable action) {
    Map<Long, AdStatus> before = new LinkedHashMap<>();
    adIds.forEach(adId -> before.put(adId, seen(adId)));
    action.run();
    before.forEach(
        (adId, was) -> {
          if (seen(adId) != was) {
            listener.onChange(adId, seen(adId));
          }
        });
  }
}
