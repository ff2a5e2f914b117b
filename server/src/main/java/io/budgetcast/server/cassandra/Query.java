package io.budgetcast.server.cassandra;

import com.datastax.oss.driver.api.core.CqlSession;
import com.datastax.oss.driver.api.core.cql.BoundStatement;
import com.datastax.oss.driver.api.core.cql.ColumnDefinition;
import com.datastax.oss.driver.api.core.cql.PreparedStatement;
import com.datastax.oss.driver.api.core.cql.Row;
import com.datastax.oss.driver.api.core.servererrors.QueryValidationException;
import com.datastax.oss.driver.api.core.type.DataType;
import com.datastax.oss.driver.api.core.type.DataTypes;
import com.datastax.oss.driver.api.core.type.codec.TypeCodec;
import com.google.common.base.Joiner;
import com.google.common.collect.Sets;
import com.google.common.primitives.Longs;
import io.budgetcast.server.budget.InvalidRowException;
import io.budgetcast.server.store.TokenRange;
import java.math.BigDecimal;
import java.math.BigInteger;
import java.math.RoundingMode;
import java.nio.ByteBuffer;
import java.time.LocalDate;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.OptionalLong;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionStage;
import org.jspecify.annotations.Nullable;

/**
 * A prepared read whose parameters and columns have been checked. The built-in reads and the user's
 * own are the same thing here.
 */
final class Query {
  private final CqlSession session;
  private final PreparedStatement statement;
  private final String setting;
  private final long microsPerUnit;
  private final Map<Column, Integer> columns = new HashMap<>();
  private final List<TypeCodec<Object>> codecs = new ArrayList<>();
  private final List<Parameter> parameters = new ArrayList<>();

  /** Throws the driver's exception if the keyspace lacks the table. */
  static Query builtIn(CqlSession session, QueryKind kind, String cql) {
    return new Query(
        session,
        kind,
        Sets.union(kind.columns(), Set.of(Column.EDITED, Column.CREDITS, Column.NEEDS)),
        "keyspace",
        cql,
        1);
  }

  /** Throws {@link CassandraException}, which names the setting, if the statement does not fit. */
  static Query own(CqlSession session, QueryKind kind, String cql, long microsPerUnit) {
    try {
      return new Query(session, kind, kind.columns(), kind.setting, cql, microsPerUnit);
    } catch (QueryValidationException e) {
      throw CassandraException.wrongSetting(kind.setting, String.valueOf(e.getMessage()));
    }
  }

  private Query(
      CqlSession session,
      QueryKind kind,
      Set<Column> allowed,
      String setting,
      String cql,
      long microsPerUnit) {
    this.session = session;
    this.setting = setting;
    this.microsPerUnit = microsPerUnit;
    statement = session.prepare(cql);
    checkParameters(kind.parameters());
    checkColumns(allowed);
  }

  private void checkParameters(List<Parameter> allowed) {
    for (ColumnDefinition marker : statement.getVariableDefinitions()) {
      String name = ":" + marker.getName().asInternal();
      Parameter parameter =
          allowed.stream()
              .filter(known -> known.toString().equals(name))
              .findAny()
              .orElseThrow(
                  () ->
                      wrong(
                          "unknown parameter "
                              + name
                              + "; it may use "
                              + Joiner.on(" and ").join(allowed)));
      checkType(marker, parameter.types());
      parameters.add(parameter);
    }
    for (Parameter parameter : allowed) {
      if (parameter != Parameter.DAY && !parameters.contains(parameter)) {
        throw wrong("it must use the parameter " + parameter);
      }
    }
  }

  private void checkColumns(Set<Column> allowed) {
    for (ColumnDefinition result : statement.getResultSetDefinitions()) {
      String name = result.getName().asInternal();
      Column column =
          allowed.stream()
              .filter(known -> known.toString().equals(name))
              .findAny()
              .orElseThrow(
                  () ->
                      wrong("unknown column " + name + "; use AS to name each one of " + allowed));
      checkType(result, column.types());
      codecs.add(session.getContext().getCodecRegistry().codecFor(result.getType()));
      if (columns.put(column, columns.size()) != null) {
        throw wrong("it returns the column " + name + " twice");
      }
    }
    if (columns.isEmpty()) {
      throw wrong("it must be a SELECT");
    }
    if (allowed.contains(Column.AD_ID) && !returns(Column.AD_ID)) {
      throw wrong("it must return the column ad_id");
    }
    if (returns(Column.PERIOD) != returns(Column.AMOUNT)) {
      throw wrong("the columns period and amount go together");
    }
    if (returns(Column.TODAY) && !parameters.contains(Parameter.DAY)) {
      throw wrong("a query that returns today must use the parameter :day");
    }
  }

  CassandraException wrong(String problem) {
    return CassandraException.wrongSetting(setting, problem);
  }

  boolean returns(Column column) {
    return columns.containsKey(column);
  }

  /** Whether the ad's id, as a bigint, is the whole partition key. */
  boolean keyedByAdId() {
    List<Integer> key = statement.getPartitionKeyIndices();
    return key.size() == 1
        && parameters.get(key.get(0)) == Parameter.AD_ID
        && typeOf(key.get(0)).equals(DataTypes.BIGINT);
  }

  private DataType typeOf(int parameter) {
    return statement.getVariableDefinitions().get(parameter).getType();
  }

  private static Object dayAs(DataType type, LocalDate day) {
    return type.equals(DataTypes.DATE) ? day : day.toString();
  }

  BoundStatement bind(TokenRange range, LocalDate day) {
    Object[] values = new Object[parameters.size()];
    for (int i = 0; i < values.length; i++) {
      values[i] =
          parameters.get(i) == Parameter.DAY
              ? dayAs(typeOf(i), day)
              : parameters.get(i) == Parameter.START_TOKEN ? range.start() : range.end();
    }
    return statement.bind(values);
  }

  /** Empty if the query's type cannot hold the id, so that no row names the group. */
  Optional<BoundStatement> bindGroup(String id) {
    Object[] values = new Object[parameters.size()];
    Long number = Longs.tryParse(id);
    for (int i = 0; i < values.length; i++) {
      DataType type = typeOf(i);
      if (type.equals(DataTypes.TEXT) || type.equals(DataTypes.ASCII)) {
        values[i] = id;
      } else if (number == null || !number.toString().equals(id) || !holds(type, number)) {
        return Optional.empty();
      } else {
        values[i] = idAs(type, number);
      }
    }
    return Optional.of(statement.bind(values));
  }

  private static boolean holds(DataType type, long id) {
    return !type.equals(DataTypes.INT) || id == (int) id;
  }

  private static Object idAs(DataType type, long id) {
    if (type.equals(DataTypes.BIGINT)) {
      return id;
    }
    if (type.equals(DataTypes.INT)) {
      return (int) id;
    }
    return type.equals(DataTypes.VARINT) ? BigInteger.valueOf(id) : Long.toString(id);
  }

  /** Empty for a row that no read of a single ad would find. */
  OptionalLong adId(Row row) {
    Object id = value(row, Column.AD_ID);
    if (id instanceof Long whole) {
      return OptionalLong.of(whole);
    }
    Long parsed = id == null ? null : Longs.tryParse(id.toString());
    return parsed != null && parsed.toString().equals(String.valueOf(id))
        ? OptionalLong.of(parsed)
        : OptionalLong.empty();
  }

  /** The row's ad id as it is stored. */
  ByteBuffer storedAdId(Row row) {
    return Objects.requireNonNull(
        row.getBytesUnsafe(Objects.requireNonNull(columns.get(Column.AD_ID))));
  }

  CompletionStage<Iterable<Row>> run(long adId, LocalDate day) {
    Object[] values = new Object[parameters.size()];
    for (int i = 0; i < values.length; i++) {
      DataType type = typeOf(i);
      if (parameters.get(i) == Parameter.DAY) {
        values[i] = dayAs(type, day);
      } else if (holds(type, adId)) {
        values[i] = idAs(type, adId);
      } else {
        return CompletableFuture.completedFuture(List.of());
      }
    }
    return session
        .executeAsync(statement.bind(values))
        .thenApply(
            page -> {
              if (page.hasMorePages()) {
                throw new InvalidRowException("the query returns 5,000 rows or more for this ad");
              }
              return page.currentPage();
            });
  }

  @Nullable String text(Row row, Column column) {
    return (String) value(row, column);
  }

  /** Whole numbers convert exactly; others go to the nearest micro. */
  OptionalLong micros(Row row, Column column) {
    Object amount = value(row, column);
    if (amount == null) {
      return OptionalLong.empty();
    }
    try {
      if (amount instanceof Long whole) {
        return OptionalLong.of(Math.multiplyExact(whole, microsPerUnit));
      }
      BigDecimal micros =
          new BigDecimal(amount.toString()).multiply(BigDecimal.valueOf(microsPerUnit));
      // Rounding a number with an absurd exponent would take minutes.
      int digits = micros.precision() - micros.scale();
      if (micros.signum() == 0 || digits < 0) {
        return OptionalLong.of(0);
      }
      return OptionalLong.of(
          (digits > 19 ? micros : micros.setScale(0, RoundingMode.HALF_UP)).longValueExact());
    } catch (ArithmeticException | NumberFormatException e) {
      throw new InvalidRowException(
          "column " + column + " holds " + amount + ", which is not an amount that fits in micros");
    }
  }

  @Nullable Object value(Row row, Column column) {
    Integer index = columns.get(column);
    return index == null
        ? null
        : codecs.get(index).decode(row.getBytesUnsafe(index), row.protocolVersion());
  }

  private void checkType(ColumnDefinition definition, List<DataType> types) {
    if (!types.contains(definition.getType())) {
      throw wrong(
          definition.getName().asInternal()
              + " is "
              + definition.getType().asCql(false, true)
              + ", but must be one of "
              + types.stream().map(type -> type.asCql(false, true)).toList());
    }
  }
}
