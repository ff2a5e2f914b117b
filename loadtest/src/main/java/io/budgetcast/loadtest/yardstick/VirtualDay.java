package io.budgetcast.loadtest.yardstick;

import io.budgetcast.server.budget.Budget;
import io.budgetcast.server.budget.Credits;
import io.budgetcast.server.budget.Day;
import io.budgetcast.server.budget.Field;
import io.budgetcast.server.budget.Fields;
import java.time.Duration;
import java.time.Instant;
import java.time.LocalDate;
import java.time.ZoneId;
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
  private double openings;

  public VirtualDay(Shape shape, int ads) {
    campaigns = Campaign.draw(shape, ads, 1, DAY);
  }

  public Outcome polling(double period) {
    return run(campaign -> new PollingPolicy(campaign, period));
  }

  public Outcome budgetcast(Duration delay) {
    return budgetcast(delay, 1, NEVER);
  }

  public Outcome budgetcast(Duration delay, int replicas, double restartEvery) {
    List<VirtualFleet> fleets = new ArrayList<>();
    Outcome outcome =
        run(
            campaign -> {
              VirtualStore store = new VirtualStore(ORIGIN, campaign.start());
              store.put(budget(campaign.adId(), Map.of(Field.TOTAL, campaign.cap())));
              fleets.add(new VirtualFleet(store, Setup.of(delay, replicas, restartEvery)));
              return fleets.get(fleets.size() - 1).policyFor(campaign.adId());
            });
    openings = fleets.stream().mapToDouble(VirtualFleet::openings).average().orElseThrow();
    return outcome;
  }

  /** With {@code spend.reporting-delay = auto}. */
  public Outcome measuringTheDelay() {
    return new MeasuredSite().run(campaigns);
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
      VirtualFleet fleet = new VirtualFleet(store, Setup.of(delay, replicas, restartEvery));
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

  /** How often an ad was opened in the last run of Budgetcast, on average and with its start. */
  public double openings() {
    return openings;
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

  /**
   * The furthest that an evenly paced ad, with twenty times the demand it needs, gets from the
   * straight line, in percent of its daily cap.
   */
  public static double pacingError(LocalDate date, ZoneId zone, Duration delay) {
    Day day = Day.on(date, zone);
    double seconds = (day.end() - day.start()) / 1000.0;
    Campaign campaign = new Campaign(7, 100_000_000, 2000, 0, seconds / 20, Shape.CALM);
    VirtualStore store = new VirtualStore(day.start(), 0);
    store.put(
        budget(
            campaign.adId(),
            Map.of(
                Field.DAILY, campaign.cap(), Field.TIME_ZONE, zone.getId(), Field.PACING, "even")));
    AdLoop loop =
        new AdLoop(
            campaign, new VirtualFleet(store, Setup.of(delay, 3, 3600)).policyFor(campaign.adId()));
    double furthest = 0;
    for (int second = 0; second < seconds; second++) {
      loop.advanceTo(second);
      furthest =
          Math.max(
              furthest,
              Math.abs(
                  100.0 * (double) loop.spent() / (double) campaign.cap()
                      - 100 * second / seconds));
    }
    return furthest;
  }
}
