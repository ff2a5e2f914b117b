package io.budgetcast.server.source.group;

import io.budgetcast.server.source.RangeRows;
import it.unimi.dsi.fastutil.longs.LongArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Executor;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** The members of every group, as the sweep has found them. They cost no query. */
final class SweptMembers {
  private static final Logger log = LoggerFactory.getLogger(SweptMembers.class);

  private final GroupTools tools;
  private final Executor ownThread;
  private Map<String, long[]> members = Map.of();
  private boolean sweeping;
  private boolean whole;
  private boolean building;
  private long hash;
  private long readAt;

  SweptMembers(GroupTools tools, Executor ownThread) {
    this.tools = tools;
    this.ownThread = ownThread;
  }

  /** Whether the sweep has every list, or will soon. */
  boolean sweeping() {
    return sweeping;
  }

  boolean whole() {
    return whole;
  }

  long readAt() {
    return readAt;
  }

  long[] of(String group) {
    return members.getOrDefault(group, Membership.NO_ADS);
  }

  /** Looks at the sweep. {@code then} is run when that has brought newer lists. */
  void refresh(Runnable then) {
    Optional<List<RangeRows>> swept = tools.swept().get();
    sweeping = swept.isPresent();
    if (!sweeping) {
      clear();
    }
    List<RangeRows> ranges = swept.orElse(List.of());
    long oldest = ranges.stream().mapToLong(RangeRows::readAt).min().orElse(0);
    if (building || ranges.isEmpty() || (whole && oldest == readAt)) {
      return;
    }
    building = true;
    Map<String, long[]> held = members;
    long heldHash = hash;
    CompletableFuture<?> unused =
        CompletableFuture.supplyAsync(
                () -> {
                  long now = ranges.stream().mapToLong(RangeRows::membershipHash).sum();
                  return Map.entry(now, now == heldHash ? held : collect(ranges));
                },
                tools.background())
            .whenCompleteAsync(
                (built, failure) -> {
                  building = false;
                  if (failure != null) {
                    log.error("The members of groups cannot be taken from the sweep", failure);
                    return;
                  }
                  hash = built.getKey();
                  members = built.getValue();
                  readAt = oldest;
                  whole = true;
                  then.run();
                },
                ownThread);
  }

  private static Map<String, long[]> collect(List<RangeRows> ranges) {
    Map<String, LongArrayList> found = new HashMap<>();
    for (RangeRows range : ranges) {
      range.forEachMember(
          (group, adId) -> found.computeIfAbsent(group, unused -> new LongArrayList()).add(adId));
    }
    Map<String, long[]> sorted = new HashMap<>();
    found.forEach(
        (group, adIds) -> {
          adIds.unstableSort(null);
          sorted.put(group, adIds.toLongArray());
        });
    return sorted;
  }

  void clear() {
    members = Map.of();
    hash = 0;
    whole = false;
  }
}
