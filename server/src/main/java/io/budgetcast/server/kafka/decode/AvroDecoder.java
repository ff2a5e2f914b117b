package io.budgetcast.server.kafka.decode;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.google.common.collect.Iterables;
import com.google.protobuf.ByteString;
import java.io.IOException;
import java.time.temporal.ChronoUnit;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import org.apache.avro.AvroRuntimeException;
import org.apache.avro.LogicalType;
import org.apache.avro.LogicalTypes;
import org.apache.avro.NameValidator;
import org.apache.avro.Schema;
import org.apache.avro.io.BinaryDecoder;
import org.apache.avro.io.DecoderFactory;
import org.jspecify.annotations.Nullable;

/**
 * Reads Avro by the schema that wrote it. It walks the schema itself, since Avro's datum readers
 * build every field and trust a record's depth and counts.
 */
final class AvroDecoder implements Decoder {
  /** An item can take no bytes, so a record's size does not bound its work. */
  private static final int MOST_VALUES = 1_000_000;

  private final Schema schema;
  private BinaryDecoder in = DecoderFactory.get().binaryDecoder(new byte[0], null);
  private int valuesLeft;
  private int size;

  /** The texts are those of the schemas that it refers to, and then its own. */
  AvroDecoder(List<String> texts) {
    Schema.Parser parser =
        new Schema.Parser(NameValidator.NO_VALIDATION).setValidateDefaults(false);
    schema = Iterables.getLast(texts.stream().map(parser::parse).toList());
  }

  @Override
  public @Nullable Object decode(byte[] value, int from, Selection selection) {
    size = value.length - from;
    in = DecoderFactory.get().binaryDecoder(value, from, size, in);
    valuesLeft = MOST_VALUES;
    try {
      Object tree = read(schema, selection, 0);
      if (!in.isEnd()) {
        throw mismatch();
      }
      return tree;
    } catch (IOException
        | AvroRuntimeException
        | IndexOutOfBoundsException
        | UnsupportedOperationException e) {
      throw mismatch();
    }
  }

  private BadRecord mismatch() {
    return new BadRecord("it is not Avro of its schema " + schema.getFullName());
  }

  /** Without a selection it passes over the value. */
  private @Nullable Object read(Schema type, @Nullable Selection selection, int depth)
      throws IOException {
    if (depth > DEEPEST) {
      throw Decoder.tooDeep();
    }
    if (--valuesLeft < 0) {
      throw new BadRecord("it has more than 1,000,000 values");
    }
    Object value =
        switch (type.getType()) {
          case RECORD -> record(type, selection, depth + 1);
          case ARRAY -> array(type.getElementType(), selection, depth + 1);
          case MAP -> map(type.getValueType(), selection, depth + 1);
          case UNION -> read(type.getTypes().get(in.readIndex()), selection, depth);
          case ENUM -> type.getEnumSymbols().get(in.readEnum());
          case STRING -> {
            byte[] text = bytes(in.readLong(), selection);
            yield text == null ? null : new String(text, UTF_8);
          }
          case BYTES -> binary(type, bytes(in.readLong(), selection));
          case FIXED -> binary(type, bytes(type.getFixedSize(), selection));
          case INT, LONG -> in.readLong();
          case FLOAT -> Float.toString(in.readFloat());
          case DOUBLE -> Double.toString(in.readDouble());
          case BOOLEAN -> in.readBoolean();
          case NULL -> null;
        };
    return value == null || selection == null || !type.hasProps() ? value : logical(type, value);
  }

  private Struct record(Schema type, @Nullable Selection selection, int depth) throws IOException {
    Struct struct = new Struct();
    for (Schema.Field field : type.getFields()) {
      readField(struct, field.name(), field.schema(), selection, depth);
    }
    return struct;
  }

  private Struct map(Schema values, @Nullable Selection selection, int depth) throws IOException {
    Struct struct = new Struct();
    for (long block = in.readMapStart(); block > 0; block = in.mapNext()) {
      for (long left = block; left > 0; left--) {
        byte[] key = Objects.requireNonNull(bytes(in.readLong(), Selection.ALL));
        readField(struct, new String(key, UTF_8), values, selection, depth);
      }
    }
    return struct;
  }

  private void readField(
      Struct struct, String name, Schema type, @Nullable Selection selection, int depth)
      throws IOException {
    Selection inner = selection == null ? null : selection.field(name);
    Object value = read(type, inner, depth);
    if (inner != null) {
      struct.add(name, value);
    }
  }

  private List<@Nullable Object> array(Schema items, @Nullable Selection selection, int depth)
      throws IOException {
    List<@Nullable Object> list = new ArrayList<>();
    for (long block = in.readArrayStart(); block > 0; block = in.arrayNext()) {
      for (long left = block; left > 0; left--) {
        list.add(read(items, selection, depth));
      }
    }
    return list;
  }

  private byte @Nullable [] bytes(long length, @Nullable Selection selection) throws IOException {
    if (length < 0 || length > size) {
      throw mismatch();
    }
    if (selection == null) {
      in.skipFixed((int) length);
      return null;
    }
    byte[] bytes = new byte[(int) length];
    in.readFixed(bytes);
    return bytes;
  }

  private static @Nullable Object binary(Schema type, byte @Nullable [] bytes) {
    if (bytes == null) {
      return null;
    }
    return type.getLogicalType() instanceof LogicalTypes.Decimal decimal
        ? Scalars.decimal(bytes, decimal.getScale())
        : ByteString.copyFrom(bytes);
  }

  private static Object logical(Schema type, Object value) {
    LogicalType logical = type.getLogicalType();
    if (logical == null || !(value instanceof Long number)) {
      return ConnectTypes.convert(String.valueOf(type.getProp("connect.name")), value);
    }
    return switch (logical.getName()) {
      case "timestamp-millis" -> Scalars.instant(number, ChronoUnit.MILLIS);
      case "timestamp-micros" -> Scalars.instant(number, ChronoUnit.MICROS);
      case "timestamp-nanos" -> Scalars.instant(number, ChronoUnit.NANOS);
      case "local-timestamp-millis" -> Scalars.localTime(number, ChronoUnit.MILLIS);
      case "local-timestamp-micros" -> Scalars.localTime(number, ChronoUnit.MICROS);
      case "local-timestamp-nanos" -> Scalars.localTime(number, ChronoUnit.NANOS);
      default -> value;
    };
  }
}
