package io.budgetcast.loadtest.yardstick;

import io.budgetcast.server.budget.Budget;
import io.budgetcast.server.budget.Day;
import io.budgetcast.server.budget.Pacing;
import java.time.Duration;
import java.time.Instant;
import java.time.LocalDate;
import java.time.ZoneId;
import java.time.ZoneOffset;
import java.util.ArrayList;
import java.util.List;
import java.util.OptionalLong;
import java.util.function.Function;

/** Whole days in virtual time. */
public final class VirtualDay {
  private static final long ORIGIN = Instant.parse("2027-03-01T00:00:00Z").toEpochMilli();
  private static final double DAY = 86_400;
  private static final double NEVER = 1e12;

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
              OptionalLong none = OptionalLong.empty();
              Budget budget =
                  new Budget(
                      campaign.adId(),
                      OptionalLong.of(campaign.cap()),
                      none,
                      ZoneOffset.UTC,
                      none,
                      none,
                      Pacing.ASAP);
              fleets.add(
                  new VirtualFleet(
                      budget, ORIGIN, campaign.start(), delay, replicas, restartEvery));
              return fleets.get(fleets.size() - 1);
            });
    openings = fleets.stream().mapToDouble(VirtualFleet::openings).average().orElseThrow();
    return outcome;
  }

  /** How often an ad was opened in the last run of Budgetcast, on average and with its start. */
  public double openings() {
    return openings;
  }

  /** An ad has demand for three times its burn-out time and five minutes more. */
  private Outcome run(Function<Campaign, Policy> policy) {
    List<AdLoop> loops = new ArrayList<>();
    for (Campaign campaign : campaigns) {
      AdLoop loop = new AdLoop(campaign, policy.apply(campaign));
      loop.advanceTo(campaign.start() + 3 * campaign.burnOut() + 300);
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
    Campaign campaign = new Campaign(7, 100_000_000, 2000, 0, seconds / 20, Shape.TUNED);
    OptionalLong none = OptionalLong.empty();
    Budget budget =
        new Budget(
            campaign.adId(), none, OptionalLong.of(campaign.cap()), zone, none, none, Pacing.EVEN);
    AdLoop loop = new AdLoop(campaign, new VirtualFleet(budget, day.start(), 0, delay, 3, 3600));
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
