package io.budgetcast.integration.fault;

import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collections;
import java.util.Deque;
import java.util.List;
import java.util.Set;
import java.util.SplittableRandom;

/**
 * Draws a seed's endless series of episodes. It depends on nothing but the seed and the allowed
 * kinds, so a longer run begins with the episodes of a shorter one.
 */
final class Schedule {
  /**
   * Faults that overlap, and the calm after all of them have healed.
   *
   * @param awaitsRecovery false if the next episode strikes while the replicas still recover
   */
  record Episode(List<PlannedFault> faults, boolean awaitsRecovery, long calmMillis) {}

  /** Every seed begins with these, each alone so that no other fault can excuse or repair it. */
  private static final List<FaultKind> OPENING =
      List.of(FaultKind.TWO_MASTERS, FaultKind.EMPTY_REDIS, FaultKind.CLOSE_DATA_SOCKET);

  private static final int MOST_OVERLAPPING = 4;

  private final SplittableRandom random;
  private final Topology.Layout layout;
  private final Set<FaultKind> kinds;
  private final Deque<FaultKind> opening = new ArrayDeque<>();
  private final List<String> sites;
  private int sitesEver;

  Schedule(long seed, Topology topology, Set<FaultKind> kinds) {
    random = new SplittableRandom(seed);
    layout = topology.layout();
    this.kinds = kinds;
    sites = new ArrayList<>(topology.firstSites());
    sitesEver = sites.size();
    List<FaultKind> acts =
        Arrays.stream(FaultKind.values())
            .filter(kind -> kind.target == FaultKind.Target.DEPLOYMENT && possible(kind))
            .toList();
    if (!acts.isEmpty()) {
      // It comes first, so that the loss of Redis tests what it has left. Every sixth seed has one
      // topology.
      opening.add(acts.get(Math.floorMod(seed - 1 + (seed - 1) / 6, acts.size())));
    }
    OPENING.stream().filter(this::possible).forEach(opening::add);
  }

  /** A run goes on at least until this is true, however slow the machine is. */
  boolean openingIsOver() {
    return opening.isEmpty();
  }

  Episode next() {
    if (!opening.isEmpty()) {
      return new Episode(List.of(plan(opening.remove(), 0)), true, 2_000);
    }
    List<FaultKind> urn =
        Arrays.stream(FaultKind.values())
            .filter(this::possible)
            .flatMap(kind -> Collections.nCopies(kind.weight, kind).stream())
            .toList();
    List<PlannedFault> faults = new ArrayList<>();
    int draws = urn.isEmpty() ? 0 : random.nextInt(2, MOST_OVERLAPPING + 1);
    for (int i = 0; i < draws; i++) {
      PlannedFault fault =
          plan(urn.get(random.nextInt(urn.size())), faults.isEmpty() ? 0 : random.nextLong(4_000));
      if (faults.stream().noneMatch(other -> clash(fault, other) || clash(other, fault))) {
        faults.add(fault);
      }
    }
    boolean sitesChange = false;
    for (PlannedFault fault : faults) {
      if (fault.kind() == FaultKind.JOIN) {
        sitesChange = sites.add(Topology.siteName(sitesEver++));
      } else if (fault.kind() == FaultKind.LEAVE) {
        sitesChange = sites.remove(fault.site());
      }
    }
    return random.nextInt(4) == 0 && !sitesChange
        ? new Episode(faults, false, random.nextLong(500, 2_000))
        : new Episode(faults, true, random.nextLong(2_000, 12_000));
  }

  private boolean possible(FaultKind kind) {
    return kinds.contains(kind) && kind.possibleWith(layout, sites.size());
  }

  private PlannedFault plan(FaultKind kind, long delayMillis) {
    int number =
        kind == FaultKind.SHIFT_CLOCK
            ? ReplicaId.WITH_SHIFTED_CLOCK
            : random.nextInt(1, ReplicaId.PER_SITE + 1);
    return new PlannedFault(
        kind,
        new ReplicaId(sites.get(random.nextInt(sites.size())), number),
        delayMillis,
        random.nextLong(1_000, 9_000),
        random.nextLong());
  }

  private static boolean clash(PlannedFault fault, PlannedFault other) {
    boolean sameTarget = fault.kind().target == other.kind().target;
    boolean sameSite = fault.site().equals(other.site());
    return switch (fault.kind().target) {
      case SOCKET -> false;
      case REPLICA, CLOCK -> sameTarget && fault.replica().equals(other.replica());
      case REDIS -> sameTarget && sameSite;
      case CASSANDRA -> sameTarget;
      case DEPLOYMENT -> true;
      // A site that leaves is not there to be struck.
      case MEMBERSHIP -> sameTarget || (fault.kind() == FaultKind.LEAVE && sameSite);
    };
  }
}
