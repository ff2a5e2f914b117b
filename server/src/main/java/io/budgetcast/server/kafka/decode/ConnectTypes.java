package io.budgetcast.server.kafka.decode;

import com.google.protobuf.ByteString;
import java.time.temporal.ChronoUnit;
import java.util.Base64;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/**
 * The decimals and timestamps of Kafka Connect and Debezium, which only a schema tells from text
 * and numbers.
 */
final class ConnectTypes {
  private static final String DECIMAL = "org.apache.kafka.connect.data.Decimal";
  private static final String VARIABLE_DECIMAL = "io.debezium.data.VariableScaleDecimal";

  private ConnectTypes() {}

  /** Converts those values of a JSON tree to which its schema gives such a type. */
  interface Conversion {
    @Nullable Object apply(@Nullable Object value);
  }

  /** For the tree of the schema that an envelope carries. */
  static Conversion ofEnvelope(@Nullable Object schema) {
    if (!(schema instanceof Struct type)) {
      return value -> value;
    }
    Map<String, Conversion> fields = new HashMap<>();
    if (type.get("fields") instanceof List<?> declared) {
      for (Object each : declared) {
        if (each instanceof Struct field && field.get("field") instanceof String name) {
          fields.put(name, ofEnvelope(field));
        }
      }
    }
    return of(type.get("name"), type.get("parameters"), fields, ofEnvelope(type.get("items")));
  }

  /** For the tree of a JSON Schema that Connect has registered. */
  static Conversion ofJsonSchema(@Nullable Object schema) {
    if (!(schema instanceof Struct type)) {
      return value -> value;
    }
    // Connect writes an optional value as one of null and the value's own type.
    if (type.get("oneOf") instanceof List<?> choices && choices.size() == 2) {
      Conversion first = ofJsonSchema(choices.get(0));
      Conversion second = ofJsonSchema(choices.get(1));
      return value -> second.apply(first.apply(value));
    }
    Map<String, Conversion> fields = new HashMap<>();
    if (type.get("properties") instanceof Struct properties) {
      for (int at = 0; at < properties.size(); at++) {
        fields.put(properties.name(at), ofJsonSchema(properties.value(at)));
      }
    }
    return of(
        type.get("title"), type.get("connect.parameters"), fields, ofJsonSchema(type.get("items")));
  }

  private static Conversion of(
      @Nullable Object name,
      @Nullable Object parameters,
      Map<String, Conversion> fields,
      Conversion items) {
    return value -> {
      if (value instanceof List<?> list) {
        return list.stream().map(items::apply).toList();
      }
      if (value instanceof Struct struct) {
        for (int at = 0; at < struct.size(); at++) {
          Conversion field = fields.get(struct.name(at));
          if (field != null) {
            struct.set(at, field.apply(struct.value(at)));
          }
        }
      }
      if (DECIMAL.equals(name) && value instanceof String text) {
        return decimal(text, parameters instanceof Struct given ? given.get("scale") : null);
      }
      return value != null && name instanceof String typeName ? convert(typeName, value) : value;
    };
  }

  /** Converts a value whose type has this name, if that is a time or a decimal with its scale. */
  static Object convert(String name, Object value) {
    if (name.equals(VARIABLE_DECIMAL) && value instanceof Struct parts) {
      return decimal(parts.get("value"), parts.get("scale"));
    }
    if (!(value instanceof Long number)) {
      return value;
    }
    return switch (name) {
      case "org.apache.kafka.connect.data.Timestamp" -> Scalars.instant(number, ChronoUnit.MILLIS);
      case "io.debezium.time.Timestamp" -> Scalars.localTime(number, ChronoUnit.MILLIS);
      case "io.debezium.time.MicroTimestamp" -> Scalars.localTime(number, ChronoUnit.MICROS);
      case "io.debezium.time.NanoTimestamp" -> Scalars.localTime(number, ChronoUnit.NANOS);
      default -> value;
    };
  }

  private static Object decimal(@Nullable Object unscaled, @Nullable Object scale) {
    try {
      return Scalars.decimal(
          unscaled instanceof ByteString bytes
              ? bytes.toByteArray()
              : Base64.getDecoder().decode(unscaled instanceof String text ? text : ""),
          Integer.parseInt(String.valueOf(scale)));
    } catch (IllegalArgumentException e) {
      return new Unusable("is not a decimal in base64 with a scale");
    }
  }
}
