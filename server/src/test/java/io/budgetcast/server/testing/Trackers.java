package io.budgetcast.server.testing;

import io.budgetcast.server.source.Activity;
import io.budgetcast.server.source.AdSource;
import io.budgetcast.server.source.Curves;
import io.budgetcast.server.source.FeedTools;
import io.budgetcast.server.source.RangeSubscriptions;
import io.budgetcast.server.source.ReadHorizon;
import io.budgetcast.server.source.ReadSettings;
import io.budgetcast.server.source.SharedThrottle;
import io.budgetcast.server.status.AdTracker;
import io.budgetcast.server.store.RateStore;
import io.budgetcast.server.store.ReadGate;
import io.budgetcast.server.time.Ticker;
import io.micrometer.core.instrument.MeterRegistry;
import java.time.Duration;
import java.util.Optional;
import java.util.Random;

/** Wires trackers to a store without a sweep, groups or a reporting delay. */
public final class Trackers {
  private Trackers() {}

  public static AdTracker.Tools tools(
      AdSource source,
      MemoryStore store,
      ReadSettings settings,
      Ticker ticker,
      MeterRegistry registry) {
    ReadGate gate = new ReadGate(8, ticker, registry);
    FeedTools feeds =
        new FeedTools(
            source,
            RangeSubscriptions.NONE,
            null,
            gate,
            new SharedThrottle.Tools(RateStore.NONE, gate, () -> Duration.ZERO, ticker),
            new Curves(null, ticker),
            new ReadHorizon(settings, RangeSubscriptions.NONE, latest -> latest, ticker, registry),
            settings,
            Optional::empty,
            () -> !store.failing,
            true,
            Activity.UNHEARD,
            new Random(1)::nextDouble,
            ticker);
    return new AdTracker.Tools(feeds, null, registry);
  }
}
