package io.budgetcast.server.cassandra;

import static java.util.concurrent.CompletableFuture.completedFuture;

import com.datastax.oss.driver.api.core.data.ByteUtils;
import io.budgetcast.server.kafka.count.Run;
import io.budgetcast.server.store.HandoffStore;
import java.nio.ByteBuffer;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.CompletionStage;
import java.util.function.Function;
import java.util.function.Supplier;

/**
 * The tables of batches that wait for a site, on the session of a {@link CassandraStore}. Each
 * count is a {@link RisingCell}.
 */
public final class CassandraHandoffs implements HandoffStore {
  enum Cql implements Supplier<String> {
    RUNS("SELECT run, posted, taken FROM $site_parcel_runs WHERE site = ?"),
    HANDOFF("SELECT batches FROM $site_parcels WHERE run = ? AND number = ?"),
    POST("UPDATE $site_parcels USING TTL ? SET batches = ? WHERE run = ? AND number = ?"),
    DELETE("DELETE FROM $site_parcels WHERE run = ? AND number = ?"),
    POSTED(
        "UPDATE $site_parcel_runs USING TIMESTAMP ? AND TTL ? SET posted = ? WHERE site = ? AND run = ?"),
    TAKEN(
        "UPDATE $site_parcel_runs USING TIMESTAMP ? AND TTL ? SET taken = ? WHERE site = ? AND run = ?");

    private final String text;

    Cql(String text) {
      this.text = text;
    }

    @Override
    public String get() {
      return text;
    }
  }

  private static final int POSTED_SECONDS = (int) KEPT_FOR.toSeconds();

  /**
   * A run's handoffs and what is taken of them outlive its count, so nothing that it names is gone.
   */
  private static final int OUTLIVING_SECONDS =
      (int) KEPT_FOR.plus(LONGEST_RUN.multipliedBy(2)).toSeconds();

  private final CassandraStore store;

  private final Supplier<CompletionStage<?>> afterPost;

  /**
   * {@code afterPost} is awaited after each handoff, which Cassandra alone may hold from then on.
   */
  public CassandraHandoffs(CassandraStore store, Supplier<CompletionStage<?>> afterPost) {
    this.afterPost = afterPost;
    this.store = store;
  }

  @Override
  public CompletionStage<Void> post(String site, long run, long number, byte[] batches) {
    return run(cql -> cql.write(Cql.POST, OUTLIVING_SECONDS, ByteBuffer.wrap(batches), run, number))
        .thenCompose(done -> raise(Cql.POSTED, site, run, number, POSTED_SECONDS))
        .thenCompose(posted -> afterPost.get())
        .thenAccept(noted -> {});
  }

  private CompletionStage<Void> raise(Cql count, String site, long run, long number, int seconds) {
    return new RisingCell(
            store,
            "SELECT %1$s, writetime(%1$s) FROM $site_parcel_runs WHERE site = ? AND run = ?"
                .formatted(count),
            List.of(site, run),
            number,
            time -> run(cql -> cql.write(count, time, seconds, number, site, run)))
        .write()
        .thenAccept(copied -> {});
  }

  @Override
  public CompletionStage<List<Run>> runs(String site) {
    return run(cql -> cql.read(Cql.RUNS, site))
        .thenApply(
            rows ->
                rows.stream()
                    .map(row -> new Run(row.getLong(0), row.getLong(1), row.getLong(2)))
                    .toList());
  }

  @Override
  public CompletionStage<Optional<byte[]>> read(long run, long number) {
    return run(cql -> cql.readBlob(Cql.HANDOFF, run, number))
        .thenCompose(
            found ->
                found.isPresent()
                    ? completedFuture(found)
                    : store
                        .rowsForCertain(Cql.HANDOFF.get(), run, number)
                        .thenApply(
                            rows ->
                                rows.stream()
                                    .findFirst()
                                    .map(row -> row.getByteBuffer(0))
                                    .map(ByteUtils::getArray)));
  }

  @Override
  public CompletionStage<Void> markTaken(String site, long run, long number) {
    // A loader may have dropped the count's time to live, and what is taken must outlive it.
    return store
        .rows("SELECT ttl(posted) FROM $site_parcel_runs WHERE site = ? AND run = ?", site, run)
        .thenCompose(
            rows ->
                raise(
                    Cql.TAKEN,
                    site,
                    run,
                    number,
                    rows.stream().anyMatch(row -> row.isNull(0)) ? 0 : OUTLIVING_SECONDS))
        .thenCompose(done -> run(cql -> cql.write(Cql.DELETE, run, number)));
  }

  private <T> CompletionStage<T> run(Function<StatementSet<Cql>, CompletionStage<T>> call) {
    return store.run(statements -> call.apply(statements.ledger().handoffs));
  }
}
