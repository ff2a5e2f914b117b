package io.budgetcast.loadtest.yardstick;

import io.budgetcast.server.budget.Budget;
import io.budgetcast.server.budget.Credits;
import io.budgetcast.server.budget.Field;
import io.budgetcast.server.budget.Fields;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.function.Function;

/** Whole days in virtual time. */
public final class VirtualDay {
  static final long ORIGIN = Instant.parse("2027-03-01T00:00:00Z").toEpochMilli();
  private static final double DAY = 86_400;
  public static final double NEVER = 1e12;
  private static final List<Integer> GROUP_SIZES = List.of(1, 3, 10, 30);

  private final List<Campaign> campaigns;

  public VirtualDay(Shape shape, int ads) {
    campaigns = Campaign.draw(shape, ads, 1, DAY);
  }

  public Outcome polling(double period) {
    return run(campaign -> new PollingPolicy(campaign, period));
  }

  /** With counters, which replicas poll, and so with a fixed delay. */
  public Outcome counters(Duration delay, int replicas, double restartEvery) {
    return run(
        campaign -> {
          VirtualStore store = new VirtualStore(ORIGIN, campaign.start());
          store.put(budget(campaign.adId(), Map.of(Field.TOTAL, campaign.cap())));
          return new VirtualFleet(store, Setup.counters(delay, replicas, restartEvery))
              .policyFor(campaign.adId());
        });
  }

  /** With the ledger, which measures the delay. Engines that are {@code switched} take no rates. */
  public Outcome ledger(int replicas, double restartEvery, boolean switched) {
    return new MeasuredSite(replicas, restartEvery, switched).run(campaigns);
  }

  static Budget budget(long id, Map<Field, Object> values) {
    return new Fields(values).toBudget(id, Credits.NONE);
  }

  /**
   * Each cap is that of an advertiser instead, above a campaign whose ads share the demand and have
   * no caps. There are 1, 3, 10 or 30 of them, each with bursts of its own.
   */
  public Outcome groups(Duration delay, int replicas, double restartEvery) {
    List<Outcome.Spending> all = new ArrayList<>();
    for (Campaign whole : campaigns) {
      VirtualStore store = new VirtualStore(ORIGIN, whole.start());
      store.groups.put("advertiser", budget(-whole.adId(), Map.of(Field.TOTAL, whole.cap())));
      store.groups.put("campaign", budget(0, Map.of(Field.GROUP, "advertiser")));
      List<Campaign> parts = whole.split(GROUP_SIZES.get(all.size() % GROUP_SIZES.size()));
      parts.forEach(part -> store.put(budget(part.adId(), Map.of(Field.GROUP, "campaign"))));
      VirtualFleet fleet = new VirtualFleet(store, Setup.counters(delay, replicas, restartEvery));
      List<AdLoop> loops =
          parts.stream().map(part -> new AdLoop(part, fleet.policyFor(part.adId()))).toList();
      AdLoop.advanceTogether(loops, whole.end());
      all.add(
          new Outcome.Spending(
              whole.cap(),
              loops.stream().mapToLong(AdLoop::spent).sum(),
              loops.stream().mapToLong(loop -> loop.spending().demand()).sum()));
    }
    return Outcome.over(all);
  }

  private Outcome run(Function<Campaign, Policy> policy) {
    List<AdLoop> loops = new ArrayList<>();
    for (Campaign campaign : campaigns) {
      AdLoop loop = new AdLoop(campaign, policy.apply(campaign));
      loop.advanceTo(campaign.end());
      loops.add(loop);
    }
    return Outcome.of(loops);
  }
}
