package io.budgetcast.loadtest.bench;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.core.JsonFactory;
import com.fasterxml.jackson.core.JsonParser;
import com.google.gson.Gson;
import io.budgetcast.stores.LocalRegistry;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.Map;
import org.apache.avro.Schema;
import org.apache.avro.SchemaBuilder;
import org.apache.avro.generic.GenericData;
import org.apache.avro.generic.GenericDatumReader;
import org.apache.avro.generic.GenericDatumWriter;
import org.apache.avro.generic.GenericRecord;
import org.apache.avro.io.BinaryDecoder;
import org.apache.avro.io.DecoderFactory;
import org.apache.avro.io.EncoderFactory;

/** How the benchmarks write an impression, and how a bare consumer decodes it as fast as it can. */
interface ImpressionFormat {
  byte[] encode(long adId, long micros, String id) throws IOException;

  /** Returns the micros. */
  long decode(byte[] value) throws IOException;

  /** One pass of a streaming parser, which makes no strings. */
  final class Json implements ImpressionFormat {
    private final JsonFactory json = new JsonFactory();

    @Override
    public byte[] encode(long adId, long micros, String id) {
      return ("{\"ad_id\": "
              + adId
              + ", \"micros\": "
              + micros
              + ", \"occurred_at\": "
              + System.currentTimeMillis()
              + ", \"event_id\": \""
              + id
              + "\"}")
          .getBytes(UTF_8);
    }

    @Override
    public long decode(byte[] value) throws IOException {
      long micros = 0;
      try (JsonParser parser = json.createParser(value)) {
        parser.nextToken();
        for (String name = parser.nextFieldName(); name != null; name = parser.nextFieldName()) {
          long number = parser.nextLongValue(0);
          micros += name.equals("micros") ? number : 0;
        }
      }
      return micros;
    }
  }

  /** Avro's own reader, with its decoder and its record used again each time. */
  final class Avro implements ImpressionFormat {
    private static final int PREFIX = 1 + Integer.BYTES;
    private static final Schema SCHEMA =
        SchemaBuilder.record("Impression")
            .fields()
            .requiredLong("ad_id")
            .requiredLong("micros")
            .requiredLong("occurred_at")
            .requiredString("event_id")
            .endRecord();

    private final byte[] prefix;
    private final GenericDatumWriter<GenericRecord> writer = new GenericDatumWriter<>(SCHEMA);
    private final GenericDatumReader<GenericRecord> reader = new GenericDatumReader<>(SCHEMA);
    private final GenericRecord record = new GenericData.Record(SCHEMA);
    private BinaryDecoder decoder = DecoderFactory.get().binaryDecoder(new byte[0], null);

    Avro(LocalRegistry registry) {
      int id =
          registry.register(
              "impressions-value", new Gson().toJson(Map.of("schema", SCHEMA.toString())));
      prefix = ByteBuffer.allocate(PREFIX).put((byte) 0).putInt(id).array();
    }

    @Override
    public byte[] encode(long adId, long micros, String id) throws IOException {
      record.put(0, adId);
      record.put(1, micros);
      record.put(2, System.currentTimeMillis());
      record.put(3, id);
      ByteArrayOutputStream value = new ByteArrayOutputStream();
      value.writeBytes(prefix);
      writer.write(record, EncoderFactory.get().directBinaryEncoder(value, null));
      return value.toByteArray();
    }

    @Override
    public long decode(byte[] value) throws IOException {
      decoder = DecoderFactory.get().binaryDecoder(value, PREFIX, value.length - PREFIX, decoder);
      return (Long) reader.read(record, decoder).get(1);
    }
  }
}
