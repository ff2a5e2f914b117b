package io.budgetcast.server.edit;

import static java.util.concurrent.CompletableFuture.completedFuture;

import com.google.common.base.Suppliers;
import com.google.common.primitives.Longs;
import io.budgetcast.server.budget.Budget;
import io.budgetcast.server.budget.BudgetRow;
import io.budgetcast.server.budget.Curve;
import io.budgetcast.server.budget.GroupIds;
import io.budgetcast.server.budget.InvalidRowException;
import io.budgetcast.server.store.BudgetStore;
import io.budgetcast.server.store.CurveStore;
import io.budgetcast.server.store.GroupStore;
import io.budgetcast.server.time.Futures;
import java.time.ZoneId;
import java.time.ZoneOffset;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.TreeMap;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionStage;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.Supplier;

/**
 * Checks, for one call, where ads and groups are put, and that their curves exist. Each check fails
 * with {@link InvalidRowException}. Two calls at once can still make a tree that is broken, whose
 * ads are then in error.
 */
final class Placement {
  private static final int ADS_AT_ONCE = 128;

  private final GroupStore groups;
  private final BudgetStore ads;
  private final Supplier<CompletionStage<Map<String, Curve>>> curves;
  private final boolean counters;
  private final Map<String, CompletionStage<Map<String, BudgetRow>>> chains =
      new ConcurrentHashMap<>();

  Placement(GroupStore groups, BudgetStore ads, CurveStore curves, boolean counters) {
    this.curves = Suppliers.memoize(curves::readCurves);
    this.groups = groups;
    this.ads = ads;
    this.counters = counters;
  }

  /** Those of these groups that do not exist. Ids that no group can have are left to the checks. */
  CompletionStage<List<String>> missingAmong(Set<String> ids) {
    return Futures.inChunks(
            ids.stream().filter(GroupIds::isValid).toList(),
            ADS_AT_ONCE,
            chunk ->
                Futures.all(
                    chunk,
                    id ->
                        chains
                            .computeIfAbsent(id, groups::readChain)
                            .thenApply(
                                chain -> Map.entry(id, Objects.requireNonNull(chain.get(id))))))
        .thenApply(
            rows ->
                rows.stream()
                    .filter(
                        row -> row.getValue() instanceof BudgetRow.Unusable gone && gone.missing())
                    .map(Map.Entry::getKey)
                    .toList());
  }

  private CompletionStage<Void> checkCurve(BudgetRow before, BudgetRow after) {
    String name = after instanceof Budget budget ? budget.curve("") : "";
    if (name.isEmpty()
        || name.equals(Curve.FLAT_NAME)
        || (before instanceof Budget old && old.curve("").equals(name))) {
      return CompletableFuture.allOf();
    }
    return curves
        .get()
        .thenAccept(
            stored -> {
              if (!stored.containsKey(name)) {
                throw new InvalidRowException(Curve.missing(name));
              }
            });
  }

  CompletionStage<Void> checkAd(BudgetRow before, BudgetRow after) {
    return checkCurve(before, after).thenCompose(checked -> checkPlaceOfAd(before, after));
  }

  CompletionStage<Void> checkGroup(String id, BudgetRow before, BudgetRow after) {
    return checkCurve(before, after).thenCompose(checked -> checkPlaceOfGroup(id, before, after));
  }

  private CompletionStage<Void> checkPlaceOfAd(BudgetRow before, BudgetRow after) {
    if (!after.grouped()
        || (after.group().equals(before.group()) && after.zone().equals(before.zone()))) {
      return CompletableFuture.allOf();
    }
    return chainFrom(after.group())
        .thenAccept(chain -> checkZone("the ad", after.zone(), dayZones(chain)));
  }

  private CompletionStage<Void> checkPlaceOfGroup(String id, BudgetRow before, BudgetRow after) {
    boolean moved = after.grouped() && !after.group().equals(before.group());
    if (moved && after.group().equals(id)) {
      throw new InvalidRowException("a group cannot be its own parent");
    }
    CompletionStage<Map<String, BudgetRow>> above =
        moved ? chainFrom(after.group()) : completedFuture(Map.of());
    return above.thenCompose(
        chain -> {
          if (chain.containsKey(id)) {
            throw new InvalidRowException(
                "that would make a cycle, since group " + after.group() + " is below it");
          }
          Map<String, ZoneId> zones = dayZones(chain);
          if (!dayZones(Map.of(id, after)).equals(dayZones(Map.of(id, before)))) {
            zones.putAll(dayZones(Map.of(id, after)));
          }
          return moved || !zones.isEmpty()
              ? checkBelow(id, chain.size() + 1, zones)
              : CompletableFuture.allOf();
        });
  }

  private CompletionStage<Map<String, BudgetRow>> chainFrom(String group) {
    return chains
        .computeIfAbsent(GroupIds.checked(group), groups::readChain)
        .thenApply(
            chain -> {
              chain.forEach(
                  (id, row) -> {
                    if (row instanceof BudgetRow.Unusable unusable && unusable.missing()) {
                      throw new InvalidRowException(GroupIds.missing(List.of(id)));
                    }
                  });
              if (chain.size() > GroupIds.MOST_LEVELS) {
                throw new InvalidRowException(
                    "group %s is nested more than %d deep; move it, or a group above it, further up"
                        .formatted(group, GroupIds.MOST_LEVELS));
              }
              if (chain.values().stream().allMatch(BudgetRow::grouped)) {
                throw new InvalidRowException(
                    "the groups "
                        + String.join(", ", chain.keySet())
                        + " lead into a cycle; give one of them another parent, or none");
              }
              return chain;
            });
  }

  /** The zones, by group, in which members must be. Without counters there are none. */
  private Map<String, ZoneId> dayZones(Map<String, BudgetRow> rows) {
    Map<String, ZoneId> zones = new TreeMap<>();
    rows.forEach(
        (id, row) -> {
          if (counters && row instanceof Budget budget && budget.countsDays()) {
            zones.put(id, budget.zone());
          }
        });
    return zones;
  }

  private static void checkZone(String member, ZoneId zone, Map<String, ZoneId> needed) {
    needed.forEach(
        (group, other) -> {
          if (!zone.normalized().getRules().equals(other.normalized().getRules())) {
            throw new InvalidRowException(
                member
                    + " has the days of "
                    + name(zone)
                    + ", but group "
                    + group
                    + " caps those of "
                    + name(other)
                    + "; counters know only an ad's own days, so give both one zone, or count spend in the ledger alone");
          }
        });
  }

  private static String name(ZoneId zone) {
    return zone.equals(ZoneOffset.UTC) ? "UTC" : zone.getId();
  }

  private CompletionStage<Void> checkBelow(String id, int level, Map<String, ZoneId> zones) {
    if (level > GroupIds.MOST_LEVELS) {
      throw new InvalidRowException(
          "groups can be nested "
              + GroupIds.MOST_LEVELS
              + " deep, and group "
              + id
              + " would be deeper; choose a parent that is further up");
    }
    return checkMembers(id, zones)
        .thenCompose(checked -> groups.readChildren(id, Integer.MAX_VALUE))
        .thenCompose(
            children -> Futures.inTurn(children, child -> checkBelow(child, level + 1, zones)))
        .thenAccept(all -> {});
  }

  private CompletionStage<?> checkMembers(String id, Map<String, ZoneId> zones) {
    if (zones.isEmpty()) {
      return CompletableFuture.allOf();
    }
    return groups
        .readMembers(id, Integer.MAX_VALUE)
        .thenCompose(
            adIds ->
                Futures.inChunks(
                    Longs.asList(adIds),
                    ADS_AT_ONCE,
                    chunk ->
                        Futures.all(
                            chunk,
                            adId ->
                                ads.readBudget(adId)
                                    .thenAccept(
                                        row -> checkZone("ad " + adId, row.zone(), zones)))));
  }
}
