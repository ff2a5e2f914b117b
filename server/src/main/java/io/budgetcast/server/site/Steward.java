package io.budgetcast.server.site;

import io.budgetcast.server.ledger.Ledger;
import io.budgetcast.server.ledger.Offsets;
import io.budgetcast.server.ledger.Recovery;
import io.budgetcast.server.store.HandoffStore;
import io.budgetcast.server.store.RosterEntry;
import io.budgetcast.server.store.RosterStore;
import io.budgetcast.server.time.Futures;
import io.budgetcast.server.time.Ticker;
import java.time.Duration;
import java.util.Collections;
import java.util.Map;
import java.util.Set;
import java.util.function.BooleanSupplier;
import java.util.function.LongSupplier;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * The work that one replica does for its whole site, while it holds a lease in Redis: it recovers
 * the ledger, joins the site, collects its handoffs, and says that it works. Every step may be
 * repeated, so another replica can take over at any point.
 */
public final class Steward {
  private static final long ROUNDS_EVERY = Duration.ofSeconds(1).toNanos();

  /**
   * The time that third sites get to learn of a joining one, and to deliver what they had under
   * way.
   */
  private static final long THIRD_SITES_LEARN_WITHIN = Duration.ofSeconds(3).toNanos();

  /** How long batches are kept for a silent site that is no longer a peer. */
  private static final Duration FORMER_PEER_KEPT_FOR = Duration.ofHours(1);

  /** After Cassandra was away every site looks silent, until it has had time to speak. */
  private static final long JUDGE_SILENCE_AFTER = Duration.ofSeconds(30).toNanos();

  private static final Logger log = LoggerFactory.getLogger(Steward.class);

  private final SiteSettings settings;
  private final String site;
  private final Membership membership;
  private final RosterStore store;
  private final Ledger ledger;
  private final BooleanSupplier storesAgree;
  private final Recovery recovery;
  private final Offsets offsets;
  private final Joining joining;
  private final Inbox inbox;
  private final Ticker ticker;

  /** Since when this replica has been the steward, and no store has failed it. */
  private long watchingSince;

  private long nextRoundAt;
  private Set<Long> asked = Set.of();
  private long askedSince;
  private Set<Long> answered = Set.of();

  /** {@code storesAgree} is asked at each turn of every replica, and no work is done without it. */
  public Steward(
      SiteSettings settings,
      Membership membership,
      RosterStore store,
      Ledger ledger,
      BooleanSupplier storesAgree,
      Recovery recovery,
      Offsets offsets,
      Inbox inbox,
      LongSupplier random) {
    this.settings = settings;
    site = settings.name();
    this.membership = membership;
    this.store = store;
    this.ledger = ledger;
    this.storesAgree = storesAgree;
    this.recovery = recovery;
    this.offsets = offsets;
    this.inbox = inbox;
    joining = new Joining(settings, membership, store, ledger, recovery, offsets, inbox, random);
    ticker = ledger.clock();
    watchingSince = ticker.nanos();
    nextRoundAt = watchingSince;
  }

  /** Does what is due, if this replica is the steward. It blocks, and throws if a store fails. */
  public void turn() {
    boolean unbroken = false;
    try {
      if (storesAgree.getAsBoolean() && ledger.steward()) {
        work();
        unbroken = true;
      } else {
        inbox.leaveToOthers();
      }
    } finally {
      if (!unbroken) {
        watchingSince = ticker.nanos();
      }
    }
  }

  private void work() {
    if (!recovery.settle()) {
      return;
    }
    if (membership.incomplete().isPresent()) {
      joining.advance(Duration.ofNanos(ticker.nanos() - watchingSince));
      if (membership.incomplete().isPresent()) {
        return;
      }
    }
    Roster roster = membership.roster().orElseThrow();
    Set<Long> live = ledger.liveEpochs();
    if (!Collections.disjoint(live, roster.inherited())) {
      recovery.cut(roster.inherited());
    } else if (recovery.open(
            roster.seriesOf(site, live), () -> membership.refresh().seriesOf(site, live))
        && ticker.nanos() - nextRoundAt >= 0) {
      nextRoundAt = ticker.nanos() + ROUNDS_EVERY;
      makeRound(roster, live);
    }
    if (Collections.disjoint(live, roster.inherited())) {
      offsets.load(membership.counted().get(0), roster.of(site));
    }
  }

  private void makeRound(Roster roster, Set<Long> live) {
    // Others take the heartbeat to mean that all epochs but these are flushed.
    Map<Long, Long> counted = ledger.liveBatches();
    if (ledger.states().stream().allMatch(state -> state.settled() && live.contains(state.epoch()))
        && counted.keySet().equals(live)) {
      Futures.await(store.beat(site, counted, answered));
    }
    Set<Long> tickets = roster.ticketsFor(site);
    if (!tickets.equals(asked)) {
      asked = tickets;
      askedSince = ticker.nanos();
    }
    boolean thirdSites = roster.destinations(settings).size() > 1;
    boolean cutDue =
        !answered.containsAll(tickets)
            && (!thirdSites || ticker.nanos() - askedSince > THIRD_SITES_LEARN_WITHIN);
    // The heir gets this site's dataset, so that must first have every batch from before it asked.
    if (!inbox.collect(live)) {
      nextRoundAt = ticker.nanos();
    } else if (cutDue) {
      recovery.cut(live);
      if (Collections.disjoint(live, ledger.liveEpochs())) {
        answered = tickets;
      }
      nextRoundAt = ticker.nanos();
    }
    if (ticker.nanos() - watchingSince > JUDGE_SILENCE_AFTER) {
      roster.sites().forEach(this::dismissIfSilent);
    }
  }

  private void dismissIfSilent(String other, RosterEntry entry) {
    Duration keptFor =
        settings.peers().containsKey(other) ? HandoffStore.KEPT_FOR : FORMER_PEER_KEPT_FOR;
    if (!other.equals(site) && entry.getsBatches() && entry.silence().compareTo(keptFor) > 0) {
      log.warn(
          "Site {} has been silent for over {} hours. It will join again if it returns",
          other,
          keptFor.toHours());
      Futures.await(store.setStanding(other, RosterEntry.Standing.LEFT));
      membership.refresh();
    }
  }
}
