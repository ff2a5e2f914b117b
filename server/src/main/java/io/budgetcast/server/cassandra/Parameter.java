package io.budgetcast.server.cassandra;

import com.datastax.oss.driver.api.core.type.DataType;
import com.datastax.oss.driver.api.core.type.DataTypes;
import java.util.List;
import java.util.Locale;

/** The parameters that a query may take, each with the types that it may have. */
enum Parameter {
  AD_ID,
  GROUP_ID,
  DAY,
  START_TOKEN,
  END_TOKEN;

  List<DataType> types() {
    return switch (this) {
      case AD_ID, GROUP_ID -> Column.AD_ID.types();
      case DAY -> List.of(DataTypes.DATE, DataTypes.TEXT, DataTypes.ASCII);
      case START_TOKEN, END_TOKEN -> List.of(DataTypes.BIGINT);
    };
  }

  @Override
  public String toString() {
    return ":" + name().toLowerCase(Locale.ROOT);
  }
}
