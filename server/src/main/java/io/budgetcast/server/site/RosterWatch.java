package io.budgetcast.server.site;

import io.budgetcast.server.ledger.Dataset;
import io.budgetcast.server.ledger.Ledger;
import io.budgetcast.server.store.FlushProgress;
import io.budgetcast.server.store.Series;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/**
 * Keeps a replica's roster fresh, and tells its ledger what has changed in Cassandra behind its
 * back.
 */
public final class RosterWatch {
  /** What statuses depend on but no message on Redis' channel announces. */
  private record Unannounced(List<Dataset> counted, Map<Series, FlushProgress> ended) {}

  private final String site;
  private final Membership membership;
  private final Ledger ledger;
  private @Nullable Unannounced last;

  public RosterWatch(String site, Membership membership, Ledger ledger) {
    this.site = site;
    this.membership = membership;
    this.ledger = ledger;
  }

  /** It blocks, and throws if Cassandra fails. */
  public void refresh() {
    Roster roster = membership.refresh();
    ledger.learn(membership.deployment(), roster.flushed());
    if (!ledger.liveEpochs().isEmpty()) {
      Unannounced now =
          new Unannounced(membership.counted(), roster.seriesOf(site, ledger.liveEpochs()));
      if (last != null && !last.equals(now)) {
        ledger.readAdsAgain();
      }
      last = now;
    }
  }
}
