package io.budgetcast.server.cassandra;

import com.datastax.oss.driver.api.core.AllNodesFailedException;
import com.datastax.oss.driver.api.core.ConsistencyLevel;
import com.datastax.oss.driver.api.core.servererrors.UnavailableException;
import io.budgetcast.server.limit.Refusal;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionStage;
import java.util.function.Function;

/**
 * Picks the level of lightweight transactions that several data centres may run on one partition.
 * Two at {@code LOCAL_SERIAL} do not see each other, and can both succeed.
 */
final class Serial {
  private Serial() {}

  /**
   * For what a site must be able to do while its data centre is cut off. The transaction is among
   * all data centres, unless Cassandra knows that too few of them are left.
   */
  static <T> CompletionStage<T> asWideAsPossible(
      Function<ConsistencyLevel, CompletionStage<T>> transaction) {
    return transaction
        .apply(ConsistencyLevel.SERIAL)
        .exceptionallyCompose(
            failure ->
                lacksReplicas(Refusal.unwrap(failure))
                    ? transaction.apply(ConsistencyLevel.LOCAL_SERIAL)
                    : CompletableFuture.failedFuture(failure));
  }

  private static boolean lacksReplicas(Throwable failure) {
    return failure instanceof UnavailableException
        || (failure instanceof AllNodesFailedException all
            && all.getAllErrors().values().stream()
                .flatMap(List::stream)
                .anyMatch(UnavailableException.class::isInstance));
  }
}
