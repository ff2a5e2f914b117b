package io.budgetcast.server.cassandra;

import static java.util.concurrent.CompletableFuture.completedFuture;

import akka.stream.javadsl.Source;
import com.datastax.oss.driver.api.core.cql.PreparedStatement;
import com.datastax.oss.driver.api.core.cql.Row;
import com.datastax.oss.driver.api.core.servererrors.QueryValidationException;
import com.google.common.base.Strings;
import io.budgetcast.server.limit.Refusal;
import io.budgetcast.server.store.DeploymentStore;
import io.budgetcast.server.store.DeploymentStore.Checkpoint;
import io.budgetcast.server.store.DeploymentStore.Terms;
import io.budgetcast.server.store.DeploymentStore.Use;
import java.util.Arrays;
import java.util.EnumMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionStage;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/**
 * The tables of the deployment's one row and of checkpoints, on the session of a {@link
 * CassandraStore}.
 */
public final class CassandraDeployment implements DeploymentStore {
  private static final String ROW = " WHERE fleet = 0";

  private final CassandraStore store;

  public CassandraDeployment(CassandraStore store) {
    this.store = store;
  }

  @Override
  public CompletionStage<Optional<Terms>> read() {
    return store.run(
        statements ->
            statements
                .execute(
                    "SELECT id, stopped, counters, ledger FROM $deployment" + ROW,
                    PreparedStatement::bind)
                .thenApply(result -> Optional.of(terms(result.one())))
                .exceptionallyCompose(
                    failure ->
                        Refusal.unwrap(failure) instanceof QueryValidationException
                                && !store.settings.needsKeyspace()
                            ? completedFuture(Optional.empty())
                            : CompletableFuture.failedFuture(failure)));
  }

  private static Terms terms(@Nullable Row row) {
    if (row == null) {
      return new Terms("", Map.of(), Optional.empty());
    }
    Map<Source, Use> uses = new EnumMap<>(Source.class);
    for (Source source : Source.values()) {
      Arrays.stream(Use.values())
          .filter(use -> use.label().equals(row.getString(source.label())))
          .forEach(use -> uses.put(source, use));
    }
    return new Terms(
        String.valueOf(row.getUuid(0)),
        uses,
        Optional.ofNullable(Strings.emptyToNull(row.getString(1))));
  }

  @Override
  public CompletionStage<Void> propose(Source source, Use use) {
    return store.transact(
        "UPDATE $deployment SET "
            + source.label()
            + " = ?"
            + ROW
            + " IF "
            + source.label()
            + " = null",
        use.label());
  }

  @Override
  public CompletionStage<Void> set(Source source, Use use) {
    return overwrite(source.label(), use.label());
  }

  /** The old value may have been stamped by a node whose clock is ahead. */
  private CompletionStage<Void> overwrite(String column, String value) {
    return store
        .rows("SELECT writetime(" + column + ") FROM $deployment" + ROW)
        .thenCombine(
            store.run(Statements::writeTime),
            (rows, now) ->
                rows.stream().mapToLong(row -> row.getLong(0) + 1).reduce(now, Math::max))
        .thenCompose(
            time ->
                store.update(
                    "UPDATE $deployment USING TIMESTAMP ? SET " + column + " = ?" + ROW,
                    time,
                    value));
  }

  @Override
  public CompletionStage<Boolean> hasSpend(Source source) {
    return store
        .rows(
            source == Source.LEDGER
                ? "SELECT site FROM $ledger_epochs LIMIT 1"
                : "SELECT ad_id FROM $spend_counters LIMIT 1")
        .thenApply(rows -> !rows.isEmpty());
  }

  @Override
  public CompletionStage<Void> stop(String why) {
    return overwrite("stopped", why);
  }

  @Override
  public CompletionStage<Void> resume() {
    // A deleted cell would not tell its write time.
    return overwrite("stopped", "");
  }

  /** Two slots take turns, so that a checkpoint cannot cover up that the one before is gone. */
  @Override
  public CompletionStage<Void> write(Checkpoint checkpoint) {
    return new RisingCell(
            store,
            "SELECT number, writetime(number) FROM $checkpoints WHERE writer = ? AND slot = ?",
            List.of(checkpoint.writer(), slotOf(checkpoint)),
            checkpoint.number(),
            time ->
                store.update(
                    "UPDATE $checkpoints USING TIMESTAMP ? SET number = ? WHERE writer = ? AND slot = ?",
                    time,
                    checkpoint.number(),
                    checkpoint.writer(),
                    slotOf(checkpoint)))
        .write()
        .thenAccept(restamped -> {});
  }

  private static int slotOf(Checkpoint checkpoint) {
    return (int) (checkpoint.number() % 2);
  }

  @Override
  public CompletionStage<Boolean> has(Checkpoint checkpoint) {
    String cql = "SELECT number FROM $checkpoints WHERE writer = ? AND slot = ?";
    Object[] key = {checkpoint.writer(), slotOf(checkpoint)};
    Predicate<List<Row>> shows =
        rows -> rows.stream().anyMatch(row -> row.getLong(0) >= checkpoint.number());
    return store
        .rows(cql, key)
        .thenCompose(
            rows ->
                shows.test(rows)
                    ? completedFuture(true)
                    : store.rowsForCertain(cql, key).thenApply(shows::test));
  }
}
