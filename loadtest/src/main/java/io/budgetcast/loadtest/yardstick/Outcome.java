package io.budgetcast.loadtest.yardstick;

import com.google.common.collect.Lists;
import java.util.List;
import java.util.Locale;
import java.util.function.ToLongFunction;

/**
 * Overspend and delivery in percent of caps, over the ads or groups whose demand reached their cap.
 */
public record Outcome(
    int ads,
    double overspend,
    double medianOverspend,
    double p99Overspend,
    double delivered,
    double medianDelivered,
    double p1Delivered) {
  /** One cap, what was spent under it, and what a policy without limits would have spent. */
  public record Spending(long cap, long spent, long demand) {}

  static final String HEAD =
      """
      | | Ads | Overspend: total | median | p99 | Delivered: total | median | worst 1% |
      |---|---|---|---|---|---|---|---|""";

  public static Outcome of(List<AdLoop> loops) {
    return over(Lists.transform(loops, AdLoop::spending));
  }

  static Outcome over(List<Spending> all) {
    List<Spending> ads = all.stream().filter(each -> each.demand() >= each.cap()).toList();
    ToLongFunction<Spending> over = ad -> Math.max(0, ad.spent() - ad.cap());
    ToLongFunction<Spending> within = ad -> Math.min(ad.spent(), ad.cap());
    return new Outcome(
        ads.size(),
        total(ads, over),
        percentile(ads, over, 0.5),
        percentile(ads, over, 0.99),
        total(ads, within),
        percentile(ads, within, 0.5),
        percentile(ads, within, 0.01));
  }

  private static double total(List<Spending> ads, ToLongFunction<Spending> amount) {
    return 100.0
        * (double) ads.stream().mapToLong(amount).sum()
        / (double) ads.stream().mapToLong(Spending::cap).sum();
  }

  private static double percentile(
      List<Spending> ads, ToLongFunction<Spending> amount, double share) {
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
