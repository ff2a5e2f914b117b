package io.budgetcast.server.ledger;

import io.budgetcast.server.store.Series;
import java.util.Set;

/**
 * The series whose sums add up to all spend, as one site knows it.
 *
 * @param inherited epochs, of any site, that it took over when it joined
 * @param replaced epochs of its own from before it last joined, whose spend the inherited ones hold
 */
public record Dataset(String site, Set<Long> inherited, Set<Long> replaced) {
  public boolean holds(Series series) {
    return inherited.contains(series.epoch())
        || (series.site().equals(site) && !replaced.contains(series.epoch()));
  }
}
