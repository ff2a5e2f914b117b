package io.budgetcast.server.cassandra;

import com.datastax.oss.driver.api.core.cql.AsyncResultSet;
import com.datastax.oss.driver.api.core.cql.Row;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionStage;
import java.util.function.BooleanSupplier;
import java.util.function.Consumer;

/** Reads a result that may be longer than a page. */
final class Pages {
  private Pages() {}

  static CompletionStage<Void> forEach(CompletionStage<AsyncResultSet> result, Consumer<Row> each) {
    return forEach(result, each, () -> true);
  }

  /** Reads a further page only while {@code wantsMore}. */
  static CompletionStage<Void> forEach(
      CompletionStage<AsyncResultSet> result, Consumer<Row> each, BooleanSupplier wantsMore) {
    return result.thenCompose(
        page -> {
          page.currentPage().forEach(each);
          return page.hasMorePages() && wantsMore.getAsBoolean()
              ? forEach(page.fetchNextPage(), each, wantsMore)
              : CompletableFuture.allOf();
        });
  }
}
