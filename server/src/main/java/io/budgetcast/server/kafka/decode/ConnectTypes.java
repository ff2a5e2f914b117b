package io.budgetcast.server.kafka.decode;

import com.google.protobuf.ByteString;
import java.time.temporal.ChronoUnit;
import java.util.Base64;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * The decimals and timestamps of Kafka Connect and Debezium, which only a schema tells from text
 * and numbers.
 */
final class ConnectTypes {
  private static final String DECIMAL = "org.apache.kafka.connect.data.Decimal";
  private static final String VARIABLE_DECIMAL = "io.debezium.data.VariableScaleDecimal";

  private ConnectTypes() {}

  /**
   * Converts those values of a JSON tree to which its schema gives such a type.
   *
   * @param schema the tree of an envelope's schema, or of a JSON Schema that Connect has registered
   */
  static @Nullable Object apply(@Nullable Object schema, @Nullable Object value) {
    if (value == null || !(schema instanceof Struct type)) {
      return value;
    }
    if (type.get("oneOf") instanceof List<?> choices) {
      Object converted = value;
      for (Object choice : choices) {
        converted = apply(choice, converted);
      }
      return converted;
    }
    if (value instanceof List<?> items) {
      return items.stream().map(item -> apply(type.get("items"), item)).toList();
    }
    if (value instanceof Struct struct) {
      for (int at = 0; at < struct.size(); at++) {
        struct.set(at, apply(typeOfField(type, struct.name(at)), struct.value(at)));
      }
    }
    String name = String.valueOf(type.get(type.has("title") ? "title" : "name"));
    if (name.equals(DECIMAL) && value instanceof String text) {
      Object parameters = type.get(type.has("title") ? "connect.parameters" : "parameters");
      return decimal(text, parameters instanceof Struct given ? given.get("scale") : null);
    }
    return convert(name, value);
  }

  private static @Nullable Object typeOfField(Struct type, String name) {
    if (type.get("fields") instanceof List<?> fields) {
      return fields.stream()
          .filter(each -> each instanceof Struct field && name.equals(field.get("field")))
          .findFirst()
          .orElse(null);
    }
    return type.get("properties") instanceof Struct properties
        ? properties.get(name)
        : type.get("values");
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
