package io.budgetcast.server.kafka.decode;

import com.google.protobuf.ByteString;
import com.google.protobuf.Descriptors.Descriptor;
import com.google.protobuf.Descriptors.EnumValueDescriptor;
import com.google.protobuf.Descriptors.FieldDescriptor;
import com.google.protobuf.DynamicMessage;
import com.google.protobuf.InvalidProtocolBufferException;
import com.google.protobuf.Message;
import java.math.BigDecimal;
import java.time.DateTimeException;
import java.time.Instant;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** Reads one type of protobuf message. Fields go by their names in the {@code .proto} file. */
final class ProtobufDecoder implements Decoder {
  private final Descriptor type;

  ProtobufDecoder(Descriptor type) {
    this.type = type;
  }

  @Override
  public Object decode(byte[] value, int from, Selection selection) {
    try {
      return struct(
          DynamicMessage.newBuilder(type)
              .mergeFrom(value, from, value.length - from)
              .buildPartial(),
          selection);
    } catch (InvalidProtocolBufferException e) {
      throw String.valueOf(e.getMessage()).contains("nesting")
          ? Decoder.tooDeep()
          : new BadRecord("it is not a protobuf " + type.getName());
    }
  }

  private static Struct struct(Message message, Selection selection) {
    Struct struct = new Struct();
    for (FieldDescriptor field : message.getDescriptorForType().getFields()) {
      Selection inner = selection.field(field.getName());
      if (inner != null) {
        struct.add(field.getName(), field(message, field, inner));
      }
    }
    return struct;
  }

  private static @Nullable Object field(Message message, FieldDescriptor field, Selection wanted) {
    Object value = message.getField(field);
    if (value instanceof List<?> items) {
      return field.isMapField()
          ? map(items, wanted)
          : items.stream().map(item -> value(field, item, wanted)).toList();
    }
    if (message.hasField(field)) {
      return value(field, value, wanted);
    }
    if (value instanceof Message) {
      return null;
    }
    Unset.Meaning meaning;
    if (field.hasPresence() && !field.hasDefaultValue()) {
      meaning = Unset.Meaning.MISSING;
    } else {
      boolean unknownFields = !message.getUnknownFields().asMap().isEmpty();
      meaning = unknownFields ? Unset.Meaning.DOUBTFUL : Unset.Meaning.DEFAULT;
    }
    return new Unset(value(field, value, wanted), meaning);
  }

  private static Struct map(List<?> entries, Selection selection) {
    Struct struct = new Struct();
    for (Object each : entries) {
      Message entry = (Message) each;
      String key = String.valueOf(part(entry, 1));
      Selection inner = selection.field(key);
      if (inner != null) {
        FieldDescriptor values = entry.getDescriptorForType().findFieldByNumber(2);
        struct.add(key, value(values, entry.getField(values), inner));
      }
    }
    return struct;
  }

  private static Object value(FieldDescriptor field, Object value, Selection selection) {
    return switch (field.getType()) {
      case MESSAGE, GROUP -> message((Message) value, selection);
      case ENUM -> ((EnumValueDescriptor) value).getName();
      case UINT32, FIXED32 -> Integer.toUnsignedLong((Integer) value);
      case UINT64, FIXED64 -> (Long) value < 0 ? Long.toUnsignedString((Long) value) : value;
      case INT32, SINT32, SFIXED32 -> ((Integer) value).longValue();
      case FLOAT, DOUBLE -> value.toString();
      default -> value;
    };
  }

  /** A well-known type is one value, unless the mapping names its parts. */
  private static Object message(Message message, Selection selection) {
    Descriptor type = message.getDescriptorForType();
    if (!selection.equals(Selection.ALL)) {
      return struct(message, selection);
    }
    try {
      if (type.getFile().getName().equals("google/protobuf/wrappers.proto")) {
        return value(type.findFieldByNumber(1), part(message, 1), selection);
      }
      return switch (type.getFullName()) {
        case "google.protobuf.Timestamp" ->
            Instant.ofEpochSecond((Long) part(message, 1), (Integer) part(message, 2));
        case "google.type.Money" ->
            BigDecimal.valueOf((Long) part(message, 2))
                .add(BigDecimal.valueOf((Integer) part(message, 3), 9));
        case "google.type.Decimal" -> (String) part(message, 1);
        case "confluent.type.Decimal" ->
            Scalars.decimal(
                ((ByteString) part(message, 1)).toByteArray(), (Integer) part(message, 3));
        default -> struct(message, selection);
      };
    } catch (DateTimeException | ArithmeticException | ClassCastException e) {
      return new Unusable("is not a valid " + type.getFullName());
    }
  }

  /** A registry may define a well-known type in its own way. */
  private static Object part(Message message, int number) {
    FieldDescriptor field = message.getDescriptorForType().findFieldByNumber(number);
    return field == null ? new Unusable("is missing") : message.getField(field);
  }
}
