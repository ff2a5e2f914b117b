package io.budgetcast.server.kafka.decode;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.google.protobuf.ByteString;
import java.io.IOException;
import java.time.temporal.ChronoUnit;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.stream.Stream;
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

  /**
   * What to do for a value of one type under one selection, worked out once for all records. The
   * steps for its parts are made when first needed, since a schema may contain itself.
   */
  private static final class Step {
    final Schema type;
    final Schema.Type kind;
    final boolean converts;

    /** Null to pass over the value. */
    final @Nullable Selection selection;

    /** For a record's fields, a union's branches, or an array's items. */
    private Step @Nullable [] parts;

    /** A record's selected names, each followed by room for its value. */
    private @Nullable Object[] blank = {};

    Step(Schema type, @Nullable Selection selection) {
      this.type = type;
      this.selection = selection;
      kind = type.getType();
      converts = selection != null && type.hasProps();
    }

    Step[] parts() {
      if (parts == null) {
        parts =
            switch (kind) {
              case RECORD -> fields();
              case UNION ->
                  type.getTypes().stream()
                      .map(each -> new Step(each, selection))
                      .toArray(Step[]::new);
              default -> new Step[] {new Step(type.getElementType(), selection)};
            };
      }
      return parts;
    }

    private Step[] fields() {
      blank =
          type.getFields().stream()
              .filter(field -> selected(field.name()) != null)
              .flatMap(field -> Stream.of(field.name().intern(), null))
              .toArray();
      return type.getFields().stream()
          .map(field -> new Step(field.schema(), selected(field.name())))
          .toArray(Step[]::new);
    }

    @Nullable Selection selected(String name) {
      return selection == null ? null : selection.field(name);
    }
  }

  private final Schema schema;
  private final Map<Selection, Step> roots = new HashMap<>();

  /** The texts are those of the schemas that it refers to, and then its own. */
  AvroDecoder(List<String> texts) {
    Schema.Parser parser =
        new Schema.Parser(NameValidator.NO_VALIDATION).setValidateDefaults(false);
    schema = texts.stream().map(parser::parse).toList().get(texts.size() - 1);
  }

  @Override
  public @Nullable Object decode(byte[] value, int from, Selection selection) {
    Pass pass = new Pass(value, from);
    try {
      Object tree =
          pass.read(roots.computeIfAbsent(selection, wanted -> new Step(schema, wanted)), 0);
      if (!pass.in.isEnd()) {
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

  /** The reading of one record. */
  private final class Pass {
    private final BinaryDecoder in;
    private final int size;
    private int valuesLeft = MOST_VALUES;

    Pass(byte[] value, int from) {
      size = value.length - from;
      in = DecoderFactory.get().binaryDecoder(value, from, size, null);
    }

    @Nullable Object read(Step step, int depth) throws IOException {
      Schema type = step.type;
      Selection selection = step.selection;
      if (depth > DEEPEST) {
        throw Decoder.tooDeep();
      }
      if (--valuesLeft < 0) {
        throw new BadRecord("it has more than 1,000,000 values");
      }
      Object value =
          switch (step.kind) {
            case RECORD -> record(step, depth + 1);
            case ARRAY -> array(step.parts()[0], depth + 1);
            case MAP -> map(step, depth + 1);
            case UNION -> read(step.parts()[in.readIndex()], depth);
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
      return value != null && step.converts ? logical(type, value) : value;
    }

    private Struct record(Step step, int depth) throws IOException {
      Step[] fields = step.parts();
      @Nullable Object[] namesAndValues = step.blank.clone();
      int at = 1;
      for (Step field : fields) {
        Object value = read(field, depth);
        if (field.selection != null) {
          namesAndValues[at] = value;
          at += 2;
        }
      }
      return Struct.of(namesAndValues);
    }

    private Struct map(Step step, int depth) throws IOException {
      Struct struct = new Struct();
      for (long block = in.readMapStart(); block > 0; block = in.mapNext()) {
        for (long left = block; left > 0; left--) {
          String key =
              new String(Objects.requireNonNull(bytes(in.readLong(), Selection.ALL)), UTF_8);
          Step entry = new Step(step.type.getValueType(), step.selected(key));
          Object value = read(entry, depth);
          if (entry.selection != null) {
            struct.add(key, value);
          }
        }
      }
      return struct;
    }

    private List<@Nullable Object> array(Step items, int depth) throws IOException {
      List<@Nullable Object> list = new ArrayList<>();
      for (long block = in.readArrayStart(); block > 0; block = in.arrayNext()) {
        for (long left = block; left > 0; left--) {
          list.add(read(items, depth));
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
