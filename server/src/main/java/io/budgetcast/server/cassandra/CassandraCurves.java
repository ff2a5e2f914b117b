package io.budgetcast.server.cassandra;

import com.datastax.oss.driver.api.core.cql.PreparedStatement;
import io.budgetcast.server.budget.Curve;
import io.budgetcast.server.budget.InvalidRowException;
import io.budgetcast.server.store.CurveTable;
import java.util.Map;
import java.util.Objects;
import java.util.TreeMap;
import java.util.concurrent.CompletionStage;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** The table of curves, on the session of a {@link CassandraStore}. */
public final class CassandraCurves implements CurveTable {
  private static final Logger log = LoggerFactory.getLogger(CassandraCurves.class);

  private final CassandraStore store;

  public CassandraCurves(CassandraStore store) {
    this.store = store;
  }

  @Override
  public CompletionStage<Map<String, Curve>> readCurves() {
    Map<String, Curve> curves = new TreeMap<>();
    return store
        .run(
            statements ->
                Pages.forEach(
                    statements.execute(
                        "SELECT name, weights FROM $curves", PreparedStatement::bind),
                    row -> {
                      String name = Objects.requireNonNull(row.getString(0));
                      try {
                        curves.put(
                            name, new Curve(Objects.requireNonNull(row.getList(1, Double.class))));
                      } catch (InvalidRowException e) {
                        log.debug("Curve {} is left out: {}", name, e.reason());
                      }
                    }))
        .thenApply(done -> curves);
  }

  /** The write time is the store's own, so a replica's clock cannot make a later write lose. */
  @Override
  public CompletionStage<Void> write(String name, Curve curve) {
    return atStoreTime("INSERT INTO $curves (name, weights) VALUES (?, ?)", name, curve.weights());
  }

  @Override
  public CompletionStage<Void> delete(String name) {
    return atStoreTime("DELETE FROM $curves WHERE name = ?", name);
  }

  private CompletionStage<Void> atStoreTime(String cql, Object... values) {
    return store.run(
        statements ->
            statements
                .writeTime()
                .thenCompose(
                    time ->
                        statements.execute(
                            cql, prepared -> prepared.bind(values).setQueryTimestamp(time)))
                .thenAccept(result -> {}));
  }
}
