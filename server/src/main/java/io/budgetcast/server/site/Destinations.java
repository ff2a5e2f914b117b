package io.budgetcast.server.site;

import io.budgetcast.server.ledger.BatchSink;
import io.budgetcast.server.ledger.OtherSites;
import io.budgetcast.server.store.HandoffStore;
import io.budgetcast.server.store.Health;
import io.budgetcast.server.store.RosterStore;
import io.budgetcast.server.store.SiteStore;
import io.budgetcast.server.time.Futures;
import io.budgetcast.server.time.Ticker;
import io.budgetcast.v1.ForwardSpendRequest;
import io.micrometer.core.instrument.Counter;
import io.micrometer.core.instrument.MeterRegistry;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.LongSupplier;

/** Gives the flush the other sites, posts handoffs for them, and publishes this site's health. */
public final class Destinations implements OtherSites {
  private record Run(long id, long posted, long beganAt) {}

  private final SiteSettings settings;
  private final Membership membership;
  private final RosterStore roster;
  private final HandoffStore handoffs;
  private final SiteStore healths;
  private final Ticker ticker;
  private final LongSupplier random;
  private final Counter posted;
  private final Map<String, Run> runs = new HashMap<>();

  public Destinations(
      SiteSettings settings,
      Membership membership,
      RosterStore roster,
      HandoffStore handoffs,
      SiteStore healths,
      Ticker ticker,
      LongSupplier random,
      MeterRegistry registry) {
    this.settings = settings;
    this.membership = membership;
    this.roster = roster;
    this.handoffs = handoffs;
    this.healths = healths;
    this.ticker = ticker;
    this.random = random;
    posted =
        Counter.builder("budgetcast.site.parcels.posted")
            .description(
                "Handoffs of batches left in Cassandra for a site that could not be sent them")
            .register(registry);
  }

  @Override
  public List<Destination> read() {
    return new Roster(Futures.await(roster.read()), Map.of()).destinations(settings);
  }

  @Override
  public Optional<List<Destination>> lastRead() {
    return membership.roster().map(last -> last.destinations(settings));
  }

  @Override
  public BatchSink handoffsFor(String site) {
    return new ForwardingSink(site, this::post);
  }

  /** A failed write may have arrived, so its number is never used again: its run ends there. */
  private synchronized void post(ForwardSpendRequest request) {
    Run run = runs.remove(request.getSite());
    if (run == null || ticker.nanos() - run.beganAt() > HandoffStore.LONGEST_RUN.toNanos()) {
      run = new Run(random.getAsLong(), 0, ticker.nanos());
    }
    Futures.await(
        handoffs.post(request.getSite(), run.id(), run.posted() + 1, request.toByteArray()));
    runs.put(request.getSite(), new Run(run.id(), run.posted() + 1, run.beganAt()));
    posted.increment();
  }

  @Override
  public void flushed(int shard, long millis, long newestMillis, Map<Long, Integer> recent) {
    if (!settings.peers().isEmpty()) {
      Futures.await(
          healths.publish(settings.name(), shard, new Health(millis, newestMillis, recent)));
    }
  }
}
