package io.budgetcast.server.source;

import io.budgetcast.server.store.RangeStore;
import io.budgetcast.server.store.TokenRange;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/** Where the sweep gets its rows, and learns what they are worth. */
public interface RangeSource {
  /** The context that a read would have now. */
  ReadContext context();

  /** The freshness, as of now, of an ad that has missed nothing since such a read began. */
  Freshness freshness(long readAt);

  /**
   * Blocks, and throws if the range cannot be read. Empty means that another replica is reading it
   * now, so ask again shortly.
   *
   * @param since rows that another replica began to read then or later will do
   * @param before the range's last rows, if it has any
   */
  Optional<RangeRows> read(
      RangeStore store, TokenRange range, long since, @Nullable RangeRows before);

  /** The sweep has found that these budgets were changed unannounced. */
  default void foundChanged(long[] adIds) {}
}
