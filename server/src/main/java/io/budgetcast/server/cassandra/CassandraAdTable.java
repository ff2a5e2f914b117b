package io.budgetcast.server.cassandra;

import io.budgetcast.server.store.StoredBudget;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionStage;
import java.util.function.Function;

/** The table of budgets, for writes. They are refused if budgets are read from the user's own. */
final class CassandraAdTable extends CassandraTable<Long> {
  CassandraAdTable(CassandraStore store, CassandraSettings settings) {
    super(store, settings, new Layout("budgets", "ad_id", "group_id", true));
  }

  @Override
  String subject(Long adId) {
    return "ad " + adId;
  }

  @Override
  <T> CompletionStage<T> run(Function<Statements, CompletionStage<T>> work) {
    return CompletableFuture.allOf()
        .thenCompose(
            none ->
                store.run(
                    statements -> {
                      statements.checkWritable();
                      return work.apply(statements);
                    }));
  }

  @Override
  public CompletionStage<Optional<StoredBudget>> fetch(Long adId) {
    return run(statements -> statements.fetch(adId));
  }
}
