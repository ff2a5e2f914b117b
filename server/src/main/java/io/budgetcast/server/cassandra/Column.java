package io.budgetcast.server.cassandra;

import com.datastax.oss.driver.api.core.type.DataType;
import com.datastax.oss.driver.api.core.type.DataTypes;
import com.google.common.collect.Maps;
import io.budgetcast.server.budget.Field;
import java.util.List;
import java.util.Map;
import java.util.Objects;

/**
 * A column that a query may return, with the types that it may have. There is one instance of each.
 */
final class Column {
  private static final Map<Field, Column> OF_FIELDS =
      Maps.immutableEnumMap(Maps.toMap(Field.ALL, Column::new));

  static final Column AD_ID = new Column("ad_id", Types.ID);

  /** It is also the total of spend. */
  static final Column TOTAL = of(Field.TOTAL);

  static final Column GROUP_ID = of(Field.GROUP);
  static final Column TODAY = new Column("today", Types.AMOUNT);
  static final Column AMOUNT = new Column("amount", Types.AMOUNT);
  static final Column PERIOD = new Column("period", Types.TEXT);
  static final Column EDITED = new Column("edited", Types.FLAG);
  static final Column CREDITS = new Column("credits", Types.CREDITS);
  static final Column NEEDS = new Column("needs", Types.NAMES);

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

  private final String name;
  private final Types types;

  private Column(String name, Types types) {
    this.name = name;
    this.types = types;
  }

  /** The user's own tables may have amounts in any unit, so their names say none. */
  private Column(Field field) {
    this(
        field.kind == Field.Kind.AMOUNT ? field.label() : field.column(),
        switch (field.kind) {
          case AMOUNT -> Types.AMOUNT;
          case TIME -> Types.TIME;
          case FLAG -> Types.FLAG;
          case GROUP -> Types.ID;
          case ZONE, PACING, SCHEDULE, CURVE -> Types.TEXT;
        });
  }

  static Column of(Field field) {
    return Objects.requireNonNull(OF_FIELDS.get(field));
  }

  List<DataType> types() {
    return types.allowed();
  }

  @Override
  public String toString() {
    return name;
  }
}
