package io.budgetcast.server.budget;

import java.util.Collection;
import java.util.Collections;
import java.util.HashMap;
import java.util.Map;
import java.util.NavigableMap;
import java.util.OptionalLong;
import java.util.TreeMap;

/**
 * What has been taken back of an ad's spend, in micros, by the time of that spend.
 *
 * @param byTime each time is the start of the quarter-hour or day that had the spend
 */
public record Credits(NavigableMap<Long, Long> byTime) {
  public static final Credits NONE = new Credits(Collections.emptyNavigableMap());

  /** Adds up the parts of each credit. Throws {@link InvalidRowException}. */
  public static Credits of(Collection<Map<Long, Long>> credits) {
    if (credits.isEmpty()) {
      return NONE;
    }
    NavigableMap<Long, Long> byTime = new TreeMap<>();
    long total = 0;
    for (Map<Long, Long> credit : credits) {
      for (Map.Entry<Long, Long> part : credit.entrySet()) {
        total += part.getValue();
        if (part.getValue() < 0 || total < 0) {
          throw new InvalidRowException("its credits are negative or too large");
        }
        byTime.merge(part.getKey(), part.getValue(), Long::sum);
      }
    }
    return new Credits(Collections.unmodifiableNavigableMap(byTime));
  }

  public boolean isEmpty() {
    return byTime.isEmpty();
  }

  public long total() {
    return isEmpty() ? 0 : sum(byTime);
  }

  public long within(Window window) {
    return isEmpty() ? 0 : sum(byTime.subMap(window.start(), window.end()));
  }

  /** A new map of spend by time, less these. A time that it lacks gets a negative amount. */
  public Map<Long, Long> deductFrom(Map<Long, Long> gross) {
    Map<Long, Long> net = new HashMap<>(gross);
    byTime.forEach((time, micros) -> net.merge(time, -micros, Long::sum));
    return net;
  }

  /** Whether they would hide further spend. Without a total, nothing can be said. */
  public boolean exceed(Spend gross) {
    long spent = gross.total().orElse(-1);
    return spent >= 0 && total() > spent;
  }

  private static long sum(Map<Long, Long> parts) {
    return parts.values().stream().mapToLong(Long::longValue).sum();
  }

  /** Spend that makes no sense is left as it is, so that no credit covers that up. */
  public Spend deductFrom(Spend spend, Day day) {
    if (isEmpty() || spend.totalBelowToday()) {
      return spend;
    }
    OptionalLong today = less(spend.today(), within(Window.of(day)), 0);
    return new Spend(less(spend.total(), total(), Math.max(0, today.orElse(0))), today);
  }

  private static OptionalLong less(OptionalLong spent, long credited, long least) {
    return spent.orElse(-1) < 0
        ? spent
        : OptionalLong.of(Math.max(least, spent.getAsLong() - credited));
  }
}
