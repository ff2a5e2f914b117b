package io.budgetcast.server.store;

import com.google.common.math.IntMath;
import java.util.HashMap;
import java.util.Map;

/**
 * How complete a site's flushed dataset is, with times in epoch milliseconds.
 *
 * @param publishedAt all that the site had counted by then is flushed
 * @param recent how many of its events happened in each recent Unix second
 */
public record Health(long publishedAt, long newestAt, Map<Long, Integer> recent) {
  public static final Health NONE = new Health(0, 0, Map.of());

  /** Joins the healths of two shards. */
  public Health plus(Health other) {
    Map<Long, Integer> both = new HashMap<>(recent);
    other.recent.forEach((second, events) -> both.merge(second, events, IntMath::saturatedAdd));
    return new Health(
        Math.min(publishedAt, other.publishedAt), Math.max(newestAt, other.newestAt), both);
  }

  /** The events of the whole seconds from one time to the other. */
  public long events(long from, long to) {
    return recent.entrySet().stream()
        .filter(second -> second.getKey() >= from / 1000 && second.getKey() < to / 1000)
        .mapToLong(Map.Entry::getValue)
        .sum();
  }
}
