package io.budgetcast.server.testing;

import io.budgetcast.server.source.Activity;
import io.budgetcast.server.source.AdSource;
import io.budgetcast.server.source.FeedTools;
import io.budgetcast.server.source.RangeSubscriptions;
import io.budgetcast.server.source.ReadHorizon;
import io.budgetcast.server.source.ReadSettings;
import io.budgetcast.server.status.AdTracker;
import io.budgetcast.server.store.ReadGate;
import io.budgetcast.server.time.Ticker;
import io.micrometer.core.instrument.MeterRegistry;
import java.util.Optional;
import java.util.Random;

/** Wires trackers to a store without a sweep, groups or an early stop. */
public final class Trackers {
  private Trackers() {}

  public static AdTracker.Tools tools(
      AdSource source,
      MemoryStore store,
      ReadSettings settings,
      Ticker ticker,
      MeterRegistry registry) {
    FeedTools feeds =
        new FeedTools(
            source,
            RangeSubscriptions.NONE,
            null,
            new ReadGate(8, ticker, registry),
            null,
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
