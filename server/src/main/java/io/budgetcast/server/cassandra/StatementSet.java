package io.budgetcast.server.cassandra;

import com.datastax.oss.driver.api.core.CqlSession;
import com.datastax.oss.driver.api.core.cql.BoundStatement;
import com.datastax.oss.driver.api.core.cql.PreparedStatement;
import com.datastax.oss.driver.api.core.cql.Row;
import com.datastax.oss.driver.api.core.data.ByteUtils;
import java.util.ArrayList;
import java.util.EnumMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.concurrent.CompletionStage;
import java.util.function.Supplier;

/** The statements of one enum, all prepared on one session. In their CQL, $ is the keyspace. */
final class StatementSet<S extends Enum<S> & Supplier<String>> {
  final CqlSession session;
  private final Map<S, PreparedStatement> prepared;

  /** Blocks, and throws if a table is missing. */
  StatementSet(CqlSession session, String keyspace, Class<S> statements) {
    this.session = session;
    prepared = new EnumMap<>(statements);
    for (S statement : statements.getEnumConstants()) {
      prepared.put(statement, session.prepare(statement.get().replace("$", keyspace + ".")));
    }
  }

  BoundStatement bind(S statement, Object... values) {
    return Objects.requireNonNull(prepared.get(statement)).bind(values);
  }

  CompletionStage<Void> write(S statement, Object... values) {
    return session.executeAsync(bind(statement, values)).thenAccept(result -> {});
  }

  /** For a result that is small enough to hold. */
  CompletionStage<List<Row>> read(S statement, Object... values) {
    List<Row> rows = new ArrayList<>();
    return Pages.forEach(session.executeAsync(bind(statement, values)), rows::add)
        .thenApply(done -> rows);
  }

  /** The blob in the first column of the first row, if there is one. */
  CompletionStage<Optional<byte[]>> readBlob(S statement, Object... values) {
    return read(statement, values)
        .thenApply(
            rows ->
                rows.stream()
                    .findFirst()
                    .map(row -> row.getByteBuffer(0))
                    .map(ByteUtils::getArray));
  }
}
