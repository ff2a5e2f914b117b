package io.budgetcast.server.kafka.decode;

import com.google.protobuf.ByteString;
import java.time.Instant;
import java.time.LocalDateTime;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/**
 * An object, record, message or map, with those of its fields that were selected.
 *
 * <p>A value in a tree is null, or a {@code Struct}, {@link List}, {@link Long}, {@link
 * BigDecimal}, {@link String}, {@link Boolean}, {@link ByteString}, {@link Instant}, {@link
 * LocalDateTime}, {@link Unset} or {@link Unusable}. Any other number is held as its shortest text,
 * so that no amount passes through binary floating point.
 */
public final class Struct {
  /** Beyond this many fields, a search by name goes through an index. */
  private static final int MOST_SCANNED = 16;

  /** Names and values in turn. */
  private @Nullable Object[] fields;

  private @Nullable Map<String, Integer> index;
  private int size;

  /** The name of the one field that stands for this whole value, if it is only a wrapper. */
  private @Nullable String wrapped;

  Struct() {
    this(new Object[8], 0);
  }

  private Struct(@Nullable Object[] fields, int size) {
    this.fields = fields;
    this.size = size;
  }

  public int size() {
    return size;
  }

  public String name(int at) {
    return (String) Objects.requireNonNull(fields[2 * at]);
  }

  public @Nullable Object value(int at) {
    return fields[2 * at + 1];
  }

  public @Nullable Object get(String name) {
    int at = find(name);
    return at < 0 ? null : value(at);
  }

  public boolean has(String name) {
    return find(name) >= 0;
  }

  /** Whether it is one of Avro's JSON unions or Kafka Connect's envelopes. */
  public boolean isWrapper() {
    return wrapped != null;
  }

  /** What a wrapper stands for. */
  public @Nullable Object content() {
    return get(Objects.requireNonNull(wrapped));
  }

  void markAsWrapperOf(String name) {
    wrapped = name;
  }

  /** For the fields that a schema names, each once. It takes the array over. */
  static Struct of(@Nullable Object[] namesAndValues) {
    return new Struct(namesAndValues, namesAndValues.length / 2);
  }

  /** A name that comes twice with different values has no usable one. */
  void add(String name, @Nullable Object value) {
    int at = find(name);
    if (at >= 0) {
      if (!Objects.equals(value(at), value)) {
        set(at, new Unusable("is there twice"));
      }
      return;
    }
    if (2 * size == fields.length) {
      fields = Arrays.copyOf(fields, 2 * fields.length);
    }
    fields[2 * size] = name;
    set(size++, value);
    if (index != null) {
      index.put(name, size - 1);
    } else if (size > MOST_SCANNED) {
      index = new HashMap<>();
      for (int each = 0; each < size; each++) {
        index.put(name(each), each);
      }
    }
  }

  void set(int at, @Nullable Object value) {
    fields[2 * at + 1] = value;
  }

  int find(String name) {
    if (index != null) {
      return index.getOrDefault(name, -1);
    }
    for (int at = 0; at < size; at++) {
      if (name.equals(fields[2 * at])) {
        return at;
      }
    }
    return -1;
  }
}
