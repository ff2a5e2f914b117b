package io.budgetcast.server.group;

import java.util.concurrent.CompletionStage;

/** Keeps computers for the ads whose spend a group needs, whether or not they are subscribed. */
public interface MemberHost {
  /**
   * Completes with the ads for which there is no room. Repeating it changes nothing.
   *
   * @param wake whether computers that exist already must be told
   */
  CompletionStage<long[]> follow(long[] adIds, boolean wake);

  CompletionStage<?> release(long[] adIds);
}
