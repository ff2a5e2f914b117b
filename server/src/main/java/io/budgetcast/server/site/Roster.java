package io.budgetcast.server.site;

import com.google.common.collect.Maps;
import com.google.common.collect.Sets;
import io.budgetcast.server.ledger.Dataset;
import io.budgetcast.server.ledger.OtherSites;
import io.budgetcast.server.store.FlushProgress;
import io.budgetcast.server.store.RosterEntry;
import io.budgetcast.server.store.Series;
import java.util.ArrayList;
import java.util.Collections;
import java.util.Comparator;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.TreeSet;
import java.util.stream.Collectors;

/** All sites of the deployment and their epochs, at one moment, and what follows from them. */
record Roster(Map<String, RosterEntry> sites, Map<Series, FlushProgress> flushed) {
  static final Roster EMPTY = new Roster(Map.of(), Map.of());

  RosterEntry of(String site) {
    return sites.getOrDefault(site, RosterEntry.NONE);
  }

  Dataset dataset(String site) {
    return new Dataset(site, of(site).inherited().keySet(), of(site).replaced());
  }

  /** The flushed series of a site's dataset, without those of these epochs. */
  Map<Series, FlushProgress> seriesOf(String site, Set<Long> except) {
    Dataset dataset = dataset(site);
    return Map.copyOf(
        Maps.filterKeys(
            flushed, series -> dataset.holds(series) && !except.contains(series.epoch())));
  }

  /**
   * A site's own dataset and the lower bounds of it: its fallbacks', those of sites that are not
   * its peers, and what it counted itself before it last joined. So taking a site away lowers
   * nothing.
   */
  List<Dataset> counted(SiteSettings settings) {
    String own = settings.name();
    Set<String> names = new LinkedHashSet<>(List.of(own));
    names.addAll(settings.fallbacks());
    names.addAll(new TreeSet<>(Sets.difference(sites.keySet(), settings.peers().keySet())));
    List<Dataset> counted = new ArrayList<>(names.stream().map(this::dataset).toList());
    if (!of(own).replaced().isEmpty()) {
      counted.add(new Dataset(own, Set.of(), Set.of()));
    }
    return List.copyOf(counted);
  }

  /** Every site that has joined, and every peer. */
  List<OtherSites.Destination> destinations(SiteSettings settings) {
    List<OtherSites.Destination> destinations = new ArrayList<>();
    for (String site : Sets.union(sites.keySet(), settings.peers().keySet())) {
      boolean peer = settings.peers().containsKey(site);
      RosterEntry entry = of(site);
      if (!site.equals(settings.name()) && (peer || entry.getsBatches())) {
        destinations.add(new OtherSites.Destination(site, peer && !countsInInheritedEpoch(site)));
      }
    }
    return destinations;
  }

  /**
   * Whether a site may still be counting in an epoch that another has taken over. A batch that was
   * sent to both would count twice for that other.
   */
  private boolean countsInInheritedEpoch(String site) {
    return !Collections.disjoint(of(site).live(), inherited());
  }

  /** The site to take over from: one that works if there is any, and then the most complete. */
  Optional<String> donorFor(String heir) {
    RosterEntry own = of(heir);
    if (own.standing() == RosterEntry.Standing.JOINING && of(own.donor()).working()) {
      return Optional.of(own.donor());
    }
    return sites.keySet().stream()
        .filter(site -> !site.equals(heir))
        .filter(site -> of(site).standing() == RosterEntry.Standing.MEMBER)
        .max(
            Comparator.comparing((String site) -> of(site).working())
                .thenComparingLong(this::batches)
                .thenComparing(Comparator.naturalOrder()));
  }

  /** Each site counts every batch, so this tells how complete its dataset is. */
  private long batches(String site) {
    return seriesOf(site, Set.of()).values().stream().mapToLong(FlushProgress::batches).sum();
  }

  /** The epochs that any site has taken over. None of them may go on counting. */
  Set<Long> inherited() {
    return sites.values().stream()
        .flatMap(site -> site.inherited().keySet().stream())
        .collect(Collectors.toSet());
  }

  /** The tickets of the sites that are waiting to take over from this one. */
  Set<Long> ticketsFor(String donor) {
    return sites.values().stream()
        .filter(
            site -> site.standing() == RosterEntry.Standing.JOINING && site.donor().equals(donor))
        .map(RosterEntry::ticket)
        .collect(Collectors.toSet());
  }
}
