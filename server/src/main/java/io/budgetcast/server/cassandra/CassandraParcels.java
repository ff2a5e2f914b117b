package io.budgetcast.server.cassandra;

import io.budgetcast.server.store.ParcelStore;
import java.nio.ByteBuffer;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.CompletionStage;
import java.util.function.Function;
import java.util.function.Supplier;

/**
 * The tables of batches that wait for a site, on the session of a {@link CassandraStore}. A count
 * is written with itself as its timestamp, which makes Cassandra keep the larger of any two.
 */
public final class CassandraParcels implements ParcelStore {
  enum Cql implements Supplier<String> {
    RUNS("SELECT run, posted, taken FROM $site_parcel_runs WHERE site = ?"),
    PARCEL("SELECT batches FROM $site_parcels WHERE run = ? AND number = ?"),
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
   * A run's parcels and what is taken of them outlive its count, so nothing that it names is gone.
   */
  private static final int OUTLIVING_SECONDS =
      (int) KEPT_FOR.plus(LONGEST_RUN.multipliedBy(2)).toSeconds();

  private final CassandraStore store;

  public CassandraParcels(CassandraStore store) {
    this.store = store;
  }

  @Override
  public CompletionStage<Void> post(String site, long run, long number, byte[] batches) {
    return run(
        cql ->
            cql.write(Cql.POST, OUTLIVING_SECONDS, ByteBuffer.wrap(batches), run, number)
                .thenCompose(
                    done -> cql.write(Cql.POSTED, number, POSTED_SECONDS, number, site, run)));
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
    return run(cql -> cql.readBlob(Cql.PARCEL, run, number));
  }

  @Override
  public CompletionStage<Void> markTaken(String site, long run, long number) {
    return run(
        cql ->
            cql.write(Cql.TAKEN, number, OUTLIVING_SECONDS, number, site, run)
                .thenCompose(done -> cql.write(Cql.DELETE, run, number)));
  }

  private <T> CompletionStage<T> run(Function<StatementSet<Cql>, CompletionStage<T>> call) {
    return store.run(statements -> call.apply(statements.ledger().parcels));
  }
}
