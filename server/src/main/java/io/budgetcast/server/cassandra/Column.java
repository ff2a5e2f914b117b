package io.budgetcast.server.cassandra;

import com.datastax.oss.driver.api.core.type.DataType;
import com.datastax.oss.driver.api.core.type.DataTypes;
import java.util.List;
import java.util.Locale;

/** The columns that a query may return, each with the types that it may have. */
enum Column {
  AD_ID(Types.ID),
  TOTAL(Types.AMOUNT),
  DAILY(Types.AMOUNT),
  MONTHLY(Types.AMOUNT),
  TODAY(Types.AMOUNT),
  AMOUNT(Types.AMOUNT),
  TIME_ZONE(Types.TEXT),
  PACING(Types.TEXT),
  PERIOD(Types.TEXT),
  STARTS_AT(Types.TIME),
  ENDS_AT(Types.TIME),
  SCHEDULE(Types.TEXT),
  GROUP_ID(Types.ID),
  PAUSED(Types.FLAG),
  EDITED(Types.FLAG),
  CREDITS(Types.CREDITS),
  NEEDS(Types.NAMES);

  private enum Types {
    ID,
    AMOUNT,
    TEXT,
    TIME,
    FLAG,
    NAMES,
    CREDITS;

    List<DataType> allowed() {
      return switch (this) {
        case AMOUNT ->
            List.of(
                DataTypes.COUNTER,
                DataTypes.BIGINT,
                DataTypes.INT,
                DataTypes.VARINT,
                DataTypes.DECIMAL,
                DataTypes.DOUBLE);
        case ID ->
            List.of(
                DataTypes.BIGINT, DataTypes.INT, DataTypes.VARINT, DataTypes.TEXT, DataTypes.ASCII);
        case TEXT -> List.of(DataTypes.TEXT, DataTypes.ASCII);
        case FLAG -> List.of(DataTypes.BOOLEAN);
        case CREDITS ->
            List.of(
                DataTypes.mapOf(
                    DataTypes.TEXT, DataTypes.mapOf(DataTypes.BIGINT, DataTypes.BIGINT, true)));
        case NAMES -> List.of(DataTypes.frozenSetOf(DataTypes.TEXT));
        case TIME -> List.of(DataTypes.TIMESTAMP);
      };
    }
  }

  private final Types types;

  Column(Types types) {
    this.types = types;
  }

  List<DataType> types() {
    return types.allowed();
  }

  @Override
  public String toString() {
    return name().toLowerCase(Locale.ROOT);
  }
}
