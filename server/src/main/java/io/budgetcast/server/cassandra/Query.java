package io.budgetcast.server.cassandra;

import com.datastax.oss.driver.api.core.CqlSession;
import com.datastax.oss.driver.api.core.cql.ColumnDefinition;
import com.datastax.oss.driver.api.core.cql.PreparedStatement;
import com.datastax.oss.driver.api.core.cql.Row;
import com.datastax.oss.driver.api.core.type.DataType;
import com.datastax.oss.driver.api.core.type.DataTypes;
import io.budgetcast.server.budget.InvalidRowException;
import java.math.BigDecimal;
import java.math.BigInteger;
import java.math.RoundingMode;
import java.time.Instant;
import java.time.LocalDate;
import java.util.ArrayList;
import java.util.EnumMap;
import java.util.List;
import java.util.Map;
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
  private static final List<DataType> AD_ID_TYPES =
      List.of(DataTypes.BIGINT, DataTypes.INT, DataTypes.VARINT, DataTypes.TEXT, DataTypes.ASCII);
  private static final List<DataType> DAY_TYPES =
      List.of(DataTypes.DATE, DataTypes.TEXT, DataTypes.ASCII);

  private final CqlSession session;
  private final PreparedStatement statement;
  private final String setting;
  private final long microsPerUnit;
  private final Map<Column, Integer> columns = new EnumMap<>(Column.class);
  private final List<Boolean> parameterIsDay = new ArrayList<>();

  /** Throws {@link CassandraException}, naming {@code setting}, if the statement does not fit. */
  Query(
      CqlSession session,
      String setting,
      String cql,
      Set<Column> allowed,
      boolean takesDay,
      long microsPerUnit) {
    this.session = session;
    this.setting = setting;
    this.microsPerUnit = microsPerUnit;
    statement = session.prepare(cql);
    for (ColumnDefinition parameter : statement.getVariableDefinitions()) {
      String name = parameter.getName().asInternal();
      boolean isDay = takesDay && name.equals("day");
      if (!isDay && !name.equals("ad_id")) {
        throw wrong(
            "unknown parameter :" + name + "; it may use :ad_id" + (takesDay ? " and :day" : ""));
      }
      checkType(parameter, isDay ? DAY_TYPES : AD_ID_TYPES);
      parameterIsDay.add(isDay);
    }
    if (!parameterIsDay.contains(false)) {
      throw wrong("it must use the parameter :ad_id");
    }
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
      if (columns.put(column, columns.size()) != null) {
        throw wrong("it returns the column " + name + " twice");
      }
    }
    if (columns.isEmpty()) {
      throw wrong("it must be a SELECT");
    }
  }

  CassandraException wrong(String problem) {
    return CassandraException.wrongSetting(setting, problem);
  }

  boolean returns(Column column) {
    return columns.containsKey(column);
  }

  boolean usesDay() {
    return parameterIsDay.contains(true);
  }

  CompletionStage<Iterable<Row>> run(long adId, LocalDate day) {
    Object[] values = new Object[parameterIsDay.size()];
    for (int i = 0; i < values.length; i++) {
      DataType type = statement.getVariableDefinitions().get(i).getType();
      if (parameterIsDay.get(i)) {
        values[i] = type.equals(DataTypes.DATE) ? day : day.toString();
      } else if (type.equals(DataTypes.BIGINT)) {
        values[i] = adId;
      } else if (!type.equals(DataTypes.INT)) {
        values[i] = type.equals(DataTypes.VARINT) ? BigInteger.valueOf(adId) : Long.toString(adId);
      } else if (adId == (int) adId) {
        values[i] = (int) adId;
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

  OptionalLong millis(Row row, Column column) {
    return value(row, column) instanceof Instant time
        ? OptionalLong.of(time.toEpochMilli())
        : OptionalLong.empty();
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

  private @Nullable Object value(Row row, Column column) {
    Integer index = columns.get(column);
    return index == null ? null : row.getObject(index);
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
