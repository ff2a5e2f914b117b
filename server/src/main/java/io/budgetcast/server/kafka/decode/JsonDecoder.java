package io.budgetcast.server.kafka.decode;

import com.fasterxml.jackson.core.JsonFactory;
import com.fasterxml.jackson.core.JsonParser;
import com.fasterxml.jackson.core.JsonProcessingException;
import com.fasterxml.jackson.core.JsonToken;
import com.fasterxml.jackson.core.StreamReadConstraints;
import com.fasterxml.jackson.core.exc.StreamConstraintsException;
import com.google.common.collect.ImmutableSet;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** Reads JSON, and marks Avro's unions and Kafka Connect's envelope as wrappers. */
final class JsonDecoder implements Decoder {
  /** The parser keeps thousands of names between records. It converts only short numbers. */
  private static final JsonFactory JSON =
      JsonFactory.builder()
          .streamReadConstraints(
              StreamReadConstraints.builder()
                  .maxNestingDepth(1000)
                  .maxNumberLength(Integer.MAX_VALUE)
                  .maxNameLength(4096)
                  .maxStringLength(Integer.MAX_VALUE)
                  .build())
          .build();

  private static final ImmutableSet<String> UNNAMED_AVRO_TYPES =
      ImmutableSet.of(
          "boolean", "int", "long", "float", "double", "bytes", "string", "array", "map");

  /** No whole number of more characters fits into 64 bits. */
  private static final int LONGEST_LONG = 20;

  @Override
  public @Nullable Object decode(byte[] value, int from, Selection selection) {
    try (JsonParser parser = JSON.createParser(value, from, value.length - from)) {
      JsonToken first = parser.nextToken();
      if (first == null) {
        throw new BadRecord("it is empty");
      }
      Object tree =
          first == JsonToken.START_OBJECT
              ? object(parser, selection, true)
              : value(parser, first, selection);
      if (parser.nextToken() != null) {
        throw new BadRecord("it has more than one JSON value");
      }
      return tree;
    } catch (StreamConstraintsException e) {
      throw String.valueOf(e.getMessage()).contains("nesting")
          ? new BadRecord("it is nested more than 1,000 deep")
          : new BadRecord("it has a field whose name is longer than 4,096 characters");
    } catch (IOException e) {
      throw new BadRecord(
          "it is not JSON"
              + (e instanceof JsonProcessingException wrong && wrong.getLocation() != null
                  ? ", from byte " + (from + wrong.getLocation().getByteOffset())
                  : ""));
    }
  }

  private static @Nullable Object value(JsonParser parser, JsonToken token, Selection selection)
      throws IOException {
    if (token.isStructStart() && parser.getParsingContext().getNestingDepth() > DEEPEST) {
      parser.skipChildren();
      return new Unusable("is nested more than " + DEEPEST + " deep");
    }
    return switch (token) {
      case START_OBJECT -> object(parser, selection, false);
      case START_ARRAY -> array(parser, selection);
      case VALUE_NULL -> null;
      case VALUE_TRUE, VALUE_FALSE -> token == JsonToken.VALUE_TRUE;
      case VALUE_NUMBER_INT ->
          parser.getTextLength() <= LONGEST_LONG
                  && parser.getNumberType() != JsonParser.NumberType.BIG_INTEGER
              ? (Object) parser.getLongValue()
              : parser.getText();
      default -> parser.getText();
    };
  }

  private static List<@Nullable Object> array(JsonParser parser, Selection selection)
      throws IOException {
    List<@Nullable Object> items = new ArrayList<>();
    for (JsonToken next = parser.nextToken();
        next != JsonToken.END_ARRAY;
        next = parser.nextToken()) {
      items.add(value(parser, next, selection));
    }
    return items;
  }

  private static Struct object(JsonParser parser, Selection selection, boolean root)
      throws IOException {
    Struct struct = new Struct();
    int count = 0;
    for (String name = parser.nextFieldName(); name != null; name = parser.nextFieldName()) {
      Selection inner = selection.field(name);
      if (root && (name.equals("schema") || name.equals("payload"))) {
        inner = Selection.ALL;
      } else if (inner == null && count == 0 && namesAvroType(name)) {
        inner = selection;
      }
      count++;
      JsonToken token = parser.nextToken();
      if (inner == null) {
        parser.skipChildren();
      } else {
        struct.add(name, value(parser, token, inner));
      }
    }
    if (count == 1 && struct.size() == 1 && namesAvroType(struct.name(0))) {
      struct.markAsWrapperOf(struct.name(0));
    } else if (root && count == 2 && struct.has("schema") && struct.has("payload")) {
      struct.set(
          struct.find("payload"),
          ConnectTypes.ofEnvelope(struct.get("schema")).apply(struct.get("payload")));
      struct.markAsWrapperOf("payload");
    }
    return struct;
  }

  /** Avro writes a union's value as an object whose only field is named after the value's type. */
  private static boolean namesAvroType(String name) {
    return UNNAMED_AVRO_TYPES.contains(name)
        || name.contains(".")
        || (!name.isEmpty() && Character.isUpperCase(name.charAt(0)));
  }
}
