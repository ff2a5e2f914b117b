package io.budgetcast.server.site;

import com.google.common.collect.Sets;
import com.google.errorprone.annotations.CanIgnoreReturnValue;
import io.budgetcast.server.ledger.Dataset;
import io.budgetcast.server.store.RecoveryStore;
import io.budgetcast.server.store.RosterEntry;
import io.budgetcast.server.store.RosterStore;
import io.budgetcast.server.time.Futures;
import io.micrometer.core.instrument.Gauge;
import io.micrometer.core.instrument.MeterRegistry;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;

/** This replica's latest view of the roster, and of its own site's place in it. */
public final class Membership {
  private record View(Roster roster, List<Dataset> counted) {}

  private final SiteSettings settings;
  private final RosterStore sites;
  private final RecoveryStore epochs;
  private volatile View view;
  private volatile boolean known;
  private volatile String deployment = "";
  private volatile Optional<String> wrongRedis =
      Optional.of("its Redis has yet to be compared with that of the site's other replicas");

  public Membership(
      SiteSettings settings, RosterStore sites, RecoveryStore epochs, MeterRegistry registry) {
    this.settings = settings;
    this.sites = sites;
    this.epochs = epochs;
    view = new View(Roster.EMPTY, Roster.EMPTY.counted(settings));
    Gauge.builder("budgetcast.site.joined", () -> incomplete().isEmpty() ? 1 : 0)
        .description("1 once this site holds all spend from before it joined")
        .register(registry);
  }

  /** Reads the roster. It blocks, and throws if Cassandra fails. */
  @CanIgnoreReturnValue
  synchronized Roster refresh() {
    if (deployment.isEmpty()) {
      deployment = Futures.await(epochs.readDeployment());
    }
    // The sites come first, so that the epochs are at least as new as what a site has said of them.
    Map<String, RosterEntry> entries = Futures.await(sites.read());
    Roster roster =
        new Roster(
            entries,
            Futures.await(
                epochs.readProgress(Sets.union(entries.keySet(), Set.of(settings.name())))));
    view = new View(roster, roster.counted(settings));
    known = true;
    return roster;
  }

  /** Empty until the first read. */
  Optional<Roster> roster() {
    return known ? Optional.of(view.roster()) : Optional.empty();
  }

  String deployment() {
    return deployment;
  }

  List<Dataset> counted() {
    return view.counted();
  }

  /** Returns whether that is a change. */
  boolean setWrongRedis(Optional<String> why) {
    boolean changed = !why.equals(wrongRedis);
    wrongRedis = why;
    return changed;
  }

  /** Why this replica may not count spend, as far as is known. */
  public Optional<String> whyNotCounting() {
    return wrongRedis.filter(why -> known).or(this::joining);
  }

  private Optional<String> joining() {
    RosterEntry own = view.roster().of(settings.name());
    if (!known || own.standing() == RosterEntry.Standing.MEMBER) {
      return Optional.empty();
    }

    return Optional.of(
        "site "
            + settings.name()
            + (own.standing() == RosterEntry.Standing.JOINING
                ? " is taking over the earlier spend from site " + own.donor()
                : " is joining, and looking for earlier spend"));
  }

  /** Why the site's dataset may lack spend. */
  Optional<String> incomplete() {
    return known ? joining() : Optional.of("the sites have not been read from Cassandra yet");
  }

  /**
   * Whether batches may be sent straight to this peer. Only a member knows what it has inherited.
   */
  public boolean mayForwardTo(String peer) {
    Roster roster = view.roster();
    return roster.of(settings.name()).standing() == RosterEntry.Standing.MEMBER
        && roster.destinations(settings).stream()
            .anyMatch(other -> other.site().equals(peer) && other.forwarded());
  }
}
