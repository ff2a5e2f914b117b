package io.budgetcast.server.testing;

import com.google.common.primitives.Bytes;
import com.google.common.primitives.Ints;
import com.google.gson.Gson;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.util.Map;
import org.apache.avro.Schema;
import org.apache.avro.generic.GenericData;
import org.apache.avro.generic.GenericDatumWriter;
import org.apache.avro.io.EncoderFactory;

/** Writes records as producers with a schema registry do. */
public final class Registered {
  private Registered() {}

  /** What the registry's API takes. */
  public static String body(String type, String schema) {
    return new Gson().toJson(Map.of("schemaType", type, "schema", schema));
  }

  public static byte[] prefixed(int id, byte[]... parts) {
    return Bytes.concat(new byte[1], Ints.toByteArray(id), Bytes.concat(parts));
  }

  /** Takes the values of the schema's fields in their order. */
  public static GenericData.Record record(Schema schema, Object... values) {
    GenericData.Record record = new GenericData.Record(schema);
    for (int at = 0; at < values.length; at++) {
      record.put(at, values[at]);
    }
    return record;
  }

  public static byte[] avro(int id, Schema schema, Object... values) {
    ByteArrayOutputStream bytes = new ByteArrayOutputStream();
    try {
      new GenericDatumWriter<>(schema)
          .write(record(schema, values), EncoderFactory.get().directBinaryEncoder(bytes, null));
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
    return prefixed(id, bytes.toByteArray());
  }

  /** Single quotes stand for double ones. */
  public static Schema schema(String text) {
    return new Schema.Parser().parse(text.replace('\'', '"'));
  }
}
