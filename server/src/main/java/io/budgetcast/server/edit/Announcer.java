package io.budgetcast.server.edit;

import java.util.Set;
import java.util.concurrent.CompletionStage;

/** Tells the site's computers of what has been written. */
public interface Announcer {
  /**
   * Each list has a few hundred entries at most. A group is named if it has changed, or who is in
   * it.
   */
  CompletionStage<Void> announce(long[] adIds, Set<String> groups);
}
