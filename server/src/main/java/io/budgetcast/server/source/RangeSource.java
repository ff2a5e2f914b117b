package io.budgetcast.server.source;

import io.budgetcast.server.store.RangeStore;
import io.budgetcast.server.store.TokenRange;
import java.util.Optional;

/** Where the sweep gets its rows, and learns what they are worth. */
public interface RangeSource {
  /** The context that a read would have now. */
  ReadContext context();

  /** The freshness, as of now, of an ad that has missed nothing since such a read began. */
  Freshness freshness(long readAt);

  /**
   * Blocks, and throws if the range cannot be read. Rows that another replica began to read at
   * {@code since} or later will do. Empty means that it is reading them now, so ask again shortly.
   */
  Optional<RangeRows> read(RangeStore store, TokenRange range, long since);

  /** The sweep has found that these budgets were changed without a word. */
  default void foundChanged(long[] adIds) {}
}
