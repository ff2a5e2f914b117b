package io.budgetcast.cli.demo;

import io.budgetcast.v1.Budget;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.atomic.AtomicLong;

/** An ad of the demo, and what the engines have spent on it. */
final class SampleAd {
  /** A price of 2.00 for a thousand impressions. */
  static final long PRICE_MICROS = 2_000;

  private static final List<String> FEATURED =
      List.of("Running shoes", "Coffee beans", "City bikes", "Flight deals", "Headphones");

  /** Its ads have no cap of their own, and stop together. */
  static final String CAMPAIGN = "winter-sale";

  private static final List<String> IN_CAMPAIGN =
      List.of("Winter coats", "Ski boots", "Hot chocolate");
  private static final int CAMPAIGN_IMPRESSIONS_PER_SECOND = 500;
  private static final int OTHERS = 992;

  final long id;
  final String name;
  final int impressionsPerSecond;
  final AtomicLong capMicros;
  final AtomicLong spentMicros = new AtomicLong();

  private SampleAd(long id, String name, int impressionsPerSecond, double secondsToCap) {
    this.id = id;
    this.name = name;
    this.impressionsPerSecond = impressionsPerSecond;
    capMicros = new AtomicLong(Math.round(secondsToCap * impressionsPerSecond) * PRICE_MICROS);
  }

  /** A few named ads that run out one after another, and many that are far from their caps. */
  static List<SampleAd> forDemoOf(Duration length) {
    List<SampleAd> ads = new ArrayList<>();
    for (String name : FEATURED) {
      ads.add(
          new SampleAd(
              ads.size() + 1, name, 2_000, length.toSeconds() * (0.2 + 0.14 * ads.size())));
    }
    for (String name : IN_CAMPAIGN) {
      ads.add(new SampleAd(ads.size() + 1, name, CAMPAIGN_IMPRESSIONS_PER_SECOND, 0));
    }
    for (int i = 0; i < OTHERS; i++) {
      ads.add(new SampleAd(ads.size() + 1, "", 1, 1_000_000));
    }
    return List.copyOf(ads);
  }

  /** The campaign runs out halfway through. */
  static long campaignCapMicros(Duration length) {
    return length.toSeconds()
        * IN_CAMPAIGN.size()
        * CAMPAIGN_IMPRESSIONS_PER_SECOND
        * PRICE_MICROS
        / 2;
  }

  boolean inCampaign() {
    return IN_CAMPAIGN.contains(name);
  }

  boolean featured() {
    return !name.isEmpty();
  }

  Budget budget() {
    Budget.Builder budget = Budget.newBuilder().setAdId(id);
    return (inCampaign() ? budget.setGroupId(CAMPAIGN) : budget.setTotalMicros(capMicros.get()))
        .build();
  }
}
