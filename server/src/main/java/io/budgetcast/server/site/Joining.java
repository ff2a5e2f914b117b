package io.budgetcast.server.site;

import io.budgetcast.server.ledger.Ledger;
import io.budgetcast.server.ledger.Offsets;
import io.budgetcast.server.ledger.Recovery;
import io.budgetcast.server.ledger.ShardState;
import io.budgetcast.server.store.RosterEntry;
import io.budgetcast.server.store.RosterStore;
import io.budgetcast.server.store.Series;
import io.budgetcast.server.time.Futures;
import java.time.Duration;
import java.util.HashMap;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.function.LongSupplier;
import java.util.stream.Collectors;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Makes a site a member, with all the spend that was counted before.
 *
 * <p>Nothing is copied: the site inherits the epochs of another, its donor, whose sums in Cassandra
 * then count as its own. It first writes that it is joining. From then on every site keeps its
 * batches for it, and the donor ends its live epochs, so that each batch is in an inherited epoch
 * or comes to the site afterwards. One that does both is a duplicate like any other.
 *
 * <p>A donor that is silent cannot end its epochs, so they are inherited with whatever they may
 * still get. The heir passes over their batches, and sends the donor none until it has ended them.
 */
final class Joining {
  private static final Logger log = LoggerFactory.getLogger(Joining.class);

  private final SiteSettings settings;
  private final String site;
  private final Membership membership;
  private final RosterStore store;
  private final Ledger ledger;
  private final Recovery recovery;
  private final Offsets offsets;
  private final Inbox inbox;
  private final LongSupplier random;

  Joining(
      SiteSettings settings,
      Membership membership,
      RosterStore store,
      Ledger ledger,
      Recovery recovery,
      Offsets offsets,
      Inbox inbox,
      LongSupplier random) {
    this.random = random;
    this.settings = settings;
    site = settings.name();
    this.membership = membership;
    this.store = store;
    this.ledger = ledger;
    this.recovery = recovery;
    this.offsets = offsets;
    this.inbox = inbox;
  }

  /**
   * Takes the next step, for the steward of a ledger that is settled. It blocks.
   *
   * @param watched for how long this steward has had Cassandra without a break
   */
  void advance(Duration watched) {
    Roster roster = membership.refresh();
    RosterEntry own = roster.of(site);
    if (own.standing() == RosterEntry.Standing.MEMBER) {
      return;
    }
    // Before any standing is written, so that no other site takes this one for silent.
    Futures.await(store.beat(site, ledger.liveBatches(), Set.of()));

    Optional<String> donor = roster.donorFor(site);
    if (donor.isEmpty()
        || (own.standing() == RosterEntry.Standing.UNREGISTERED && hasCounted(roster))) {
      Futures.await(store.setStanding(site, RosterEntry.Standing.MEMBER));
    } else if (!epochsInUse().isEmpty()) {
      recovery.close(epochsInUse());
    } else {
      takeOverFrom(donor.get(), roster, watched);
    }
    membership.refresh();
  }

  /**
   * A site whose row is missing although it has spend, as after a loss in Cassandra, keeps its
   * dataset.
   */
  private boolean hasCounted(Roster roster) {
    return !roster.seriesOf(site, Set.of()).isEmpty()
        || ledger.states().stream().anyMatch(state -> state.batches() > 0);
  }

  private Set<Long> epochsInUse() {
    return ledger.states().stream()
        .filter(
            state ->
                state.batches() > 0
                    || (Series.isReplayable(state.epoch()) ? offsets.loaded() : state.open()))
        .map(ShardState::epoch)
        .collect(Collectors.toSet());
  }

  private void takeOverFrom(String donor, Roster roster, Duration watched) {
    RosterEntry own = roster.of(site);
    RosterEntry giving = roster.of(donor);
    if (own.standing() == RosterEntry.Standing.LEFT) {
      inbox.discardHandoffs();
    }
    boolean asked = own.standing() == RosterEntry.Standing.JOINING && own.donor().equals(donor);
    if (!asked) {
      log.info("Site {} is joining, and has asked site {} for its earlier spend", site, donor);
      Futures.await(store.askToJoin(site, donor, random.getAsLong()));
    } else if (giving.answered().contains(own.ticket())) {
      inherit(donor, roster, giving.live());
    } else if (!giving.working() && watched.compareTo(settings.behindBy()) > 0) {
      // Not sooner, since every site looks silent just after Cassandra has been away.
      inherit(donor, roster, Set.of());
    }
  }

  private void inherit(String donor, Roster roster, Set<Long> except) {
    Map<Long, String> inherited = new HashMap<>(roster.of(donor).inherited());
    roster
        .seriesOf(donor, except)
        .keySet()
        .forEach(series -> inherited.put(series.epoch(), series.site()));
    Set<Long> replaced =
        roster.flushed().keySet().stream()
            .filter(series -> series.site().equals(site))
            .map(Series::epoch)
            .collect(Collectors.toSet());
    Futures.await(store.takeOver(site, donor, inherited, replaced));

    log.info("Site {} has taken over all earlier spend from site {}", site, donor);
  }
}
