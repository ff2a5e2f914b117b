package io.budgetcast.loadtest.yardstick;

import java.util.List;
import java.util.Locale;
import java.util.function.ToLongFunction;

/** Overspend and delivery in percent of caps, over the ads whose demand reached their cap. */
public record Outcome(
    int ads,
    double overspend,
    double medianOverspend,
    double p99Overspend,
    double delivered,
    double medianDelivered,
    double p1Delivered) {
  static final String HEAD =
      """
      | | Ads | Overspend: total | median | p99 | Delivered: total | median | worst 1% |
      |---|---|---|---|---|---|---|---|""";

  public static Outcome of(List<AdLoop> loops) {
    List<AdLoop> ads = loops.stream().filter(AdLoop::demandReachedCap).toList();
    ToLongFunction<AdLoop> over = ad -> Math.max(0, ad.spent() - ad.cap());
    ToLongFunction<AdLoop> within = ad -> Math.min(ad.spent(), ad.cap());
    return new Outcome(
        ads.size(),
        total(ads, over),
        percentile(ads, over, 0.5),
        percentile(ads, over, 0.99),
        total(ads, within),
        percentile(ads, within, 0.5),
        percentile(ads, within, 0.01));
  }

  private static double total(List<AdLoop> ads, ToLongFunction<AdLoop> amount) {
    return 100.0
        * (double) ads.stream().mapToLong(amount).sum()
        / (double) ads.stream().mapToLong(AdLoop::cap).sum();
  }

  private static double percentile(List<AdLoop> ads, ToLongFunction<AdLoop> amount, double share) {
    return ads.stream()
        .mapToDouble(ad -> 100.0 * (double) amount.applyAsLong(ad) / (double) ad.cap())
        .sorted()
        .skip((long) (share * ads.size()))
        .findFirst()
        .orElse(Double.NaN);
  }

  String row(String name) {
    return String.format(
        Locale.ROOT,
        "| %s | %d | %.3f%% | %.3f%% | %.2f%% | %.2f%% | %.2f%% | %.1f%% |",
        name,
        ads,
        overspend,
        medianOverspend,
        p99Overspend,
        delivered,
        medianDelivered,
        p1Delivered);
  }
}
