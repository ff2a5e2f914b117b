package io.budgetcast.client.internal;

import io.budgetcast.client.AdStatus;
import io.budgetcast.client.BudgetClient;
import io.budgetcast.client.ClientStats;
import io.budgetcast.dialer.Dialer;
import java.time.Duration;
import java.util.Objects;
import java.util.concurrent.ThreadLocalRandom;
import java.util.function.DoubleSupplier;
import java.util.function.LongPredicate;
import java.util.function.LongSupplier;
import org.jspecify.annotations.Nullable;

/**
 * The client that talks to a server. Look-ups go straight to the table; all else is the watcher's.
 */
public final class LiveClient implements BudgetClient {
  private final AdTable table;
  private final WantedAds wanted;
  private final @Nullable Notifier notifier;
  private final Watcher watcher;
  private final Runnable tick;
  private final LongPredicate askOne = this::canServe;

  LiveClient(Dialer dialer, ClientOptions options, LongSupplier clock, DoubleSupplier random) {
    this(dialer, options, clock, random, (adId, from, to) -> {});
  }

  LiveClient(
      Dialer dialer,
      ClientOptions options,
      LongSupplier clock,
      DoubleSupplier random,
      AdTable.Observer observer) {
    notifier = options.listener() == null ? null : new Notifier(options.listener());
    table = new AdTable(notifier != null ? notifier : observer);
    wanted = new WantedAds(options.maxAds());
    watcher = new Watcher(table, wanted, dialer, options, clock, random);
    tick = watcher::tick;
  }

  public static BudgetClient start(Dialer dialer, ClientOptions options) {
    return start(dialer, options, (adId, from, to) -> {});
  }

  /**
   * For benchmarks: without a listener, the observer sees each change the moment that readers can.
   */
  public static BudgetClient start(
      Dialer dialer, ClientOptions options, AdTable.Observer observer) {
    return new LiveClient(
            dialer,
            options,
            System::nanoTime,
            () -> ThreadLocalRandom.current().nextDouble(),
            observer)
        .start();
  }

  LiveClient start() {
    tick.run();
    Threads.startPulse(tick);
    return this;
  }

  @Override
  public boolean canServe(long adId) {
    int state = state(adId);
    return AdTable.passesAll(state)
        || (AdTable.isAvailable(state) && passes(Draws.random(), state));
  }

  @Override
  public boolean canServe(long adId, long requestId) {
    int state = state(adId);
    return AdTable.isAvailable(state) && passes(Draws.of(adId, requestId), state);
  }

  private static boolean passes(int draw, int state) {
    return Draws.oneIfPasses(draw, AdTable.refused(state)) != 0;
  }

  @Override
  public double passRate(long adId) {
    int state = state(adId);
    return AdTable.isAvailable(state) ? Draws.passRate(AdTable.refused(state)) : 0;
  }

  @Override
  public int filter(long[] adIds, int count, long[] servable) {
    Objects.checkFromIndexSize(0, count, Math.min(adIds.length, servable.length));
    return table.filter(adIds, count, servable, askOne);
  }

  @Override
  public AdStatus status(long adId) {
    return AdTable.toStatus(AdTable.statusIn(state(adId)));
  }

  private int state(long adId) {
    int state = table.state(adId);
    if (state == AdTable.ABSENT) {
      wanted.add(adId);
    }
    return state;
  }

  @Override
  public void subscribe(long... adIds) {
    watcher.subscribe(adIds);
  }

  @Override
  public void unsubscribe(long... adIds) {
    watcher.unsubscribe(adIds);
  }

  @Override
  public boolean awaitSnapshot(Duration timeout) throws InterruptedException {
    return watcher.awaitSnapshot(timeout);
  }

  @Override
  public ClientStats stats() {
    return watcher.stats();
  }

  @Override
  public void close() {
    Threads.stopPulse(tick);
    watcher.close();
    if (notifier != null) {
      notifier.close();
    }
  }
}
