package io.budgetcast.server.kafka.mapping;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.google.common.hash.Hashing;
import com.google.protobuf.ByteString;
import io.budgetcast.server.kafka.decode.Struct;
import io.budgetcast.server.kafka.decode.Unset;
import io.budgetcast.server.kafka.decode.Unusable;
import java.math.BigDecimal;
import java.util.Base64;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import org.jspecify.annotations.Nullable;

/** Reads a tree's values as text and as numbers. */
final class Values {
  /** More would make the arithmetic slow, and no value that fits has as many. */
  private static final int LONGEST_NUMBER = 200;

  /** The smallest double has about so many digits after its point. */
  private static final int LARGEST_SCALE = 400;

  /** A longer id is replaced by its hash, since each of a record's events may keep it. */
  private static final int LONGEST_ID = 256;

  private Values() {}

  /** Null unless the value is a number, or the text of one. */
  static @Nullable BigDecimal number(@Nullable Object value) {
    try {
      BigDecimal number = null;
      if (value instanceof Long whole) {
        number = BigDecimal.valueOf(whole);
      } else if (value instanceof BigDecimal decimal) {
        number = decimal;
      } else if (value instanceof String text && text.length() <= LONGEST_NUMBER) {
        number = new BigDecimal(text.strip());
      }
      return number == null || Math.abs((long) number.scale()) > LARGEST_SCALE ? null : number;
    } catch (NumberFormatException e) {
      return null;
    }
  }

  /** Equal values have equal text, in whatever order their fields were written. */
  static String text(@Nullable Object value) {
    Object inner = FieldPath.unwrap(value);
    if (inner instanceof String text) {
      return text;
    }
    if (inner instanceof Unset unset) {
      return text(unset.standard());
    }
    if (inner instanceof ByteString bytes) {
      return Base64.getEncoder().encodeToString(bytes.toByteArray());
    }
    StringBuilder text = new StringBuilder();
    append(inner, text);
    return text.toString();
  }

  private static void append(@Nullable Object value, StringBuilder text) {
    Object inner = FieldPath.unwrap(value);
    if (inner instanceof Struct struct) {
      Map<String, @Nullable Object> sorted = new TreeMap<>();
      for (int at = 0; at < struct.size(); at++) {
        sorted.put(struct.name(at), struct.value(at));
      }
      text.append('{');
      for (Map.Entry<String, @Nullable Object> field : sorted.entrySet()) {
        append(field.getKey(), text);
        append(field.getValue(), text.append(':'));
        text.append(',');
      }
      text.append('}');
    } else if (inner instanceof List<?> items) {
      text.append('[');
      for (Object item : items) {
        append(item, text);
        text.append(',');
      }
      text.append(']');
    } else if (inner instanceof String || inner instanceof Unset || inner instanceof ByteString) {
      text.append('"').append(text(inner).replace("\\", "\\\\").replace("\"", "\\\"")).append('"');
    } else {
      text.append(inner);
    }
  }

  /**
   * The text of an event's id, or empty if the value identifies nothing. Producers write the number
   * 0, an empty object and the like where they have no id, and those events must all count.
   */
  static String id(@Nullable Object value) {
    String whole = wholeId(value);
    return whole.length() <= LONGEST_ID
        ? whole
        : Hashing.sha256().hashString(whole, UTF_8).toString();
  }

  private static String wholeId(@Nullable Object value) {
    if (value instanceof String text) {
      return text.isBlank() || text.equals("null") || text.equals("-") ? "" : text;
    }
    return identifies(value) ? text(value) : "";
  }

  private static boolean identifies(@Nullable Object value) {
    Object inner = FieldPath.unwrap(value);
    if (inner instanceof Struct struct) {
      for (int at = 0; at < struct.size(); at++) {
        if (identifies(struct.value(at))) {
          return true;
        }
      }
      return false;
    }
    if (inner instanceof List<?> items) {
      for (Object item : items) {
        if (identifies(item)) {
          return true;
        }
      }
      return false;
    }
    return inner instanceof String text
        ? !wholeId(text).isEmpty()
        : !(inner == null
            || inner instanceof Unset
            || inner instanceof Unusable
            || inner instanceof Boolean
            || inner.equals(0L));
  }
}
