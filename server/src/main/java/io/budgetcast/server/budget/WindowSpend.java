package io.budgetcast.server.budget;

import java.util.Map;

/**
 * What an ad has spent outside of some windows, such as its month. That hardly changes while a
 * window lasts, so the spend within one is the current total less this.
 *
 * @param failed whether a window that is absent could not be read, rather than being on its way
 */
public record WindowSpend(Map<Window, Long> outside, boolean failed) {
  public static final WindowSpend NONE = new WindowSpend(Map.of(), false);
}
