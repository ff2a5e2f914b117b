package io.budgetcast.server.kafka.decode;

import com.google.common.primitives.Ints;
import com.google.protobuf.Descriptors.Descriptor;
import it.unimi.dsi.fastutil.ints.Int2ObjectMap;
import it.unimi.dsi.fastutil.ints.Int2ObjectOpenHashMap;
import java.util.OptionalInt;
import org.jspecify.annotations.Nullable;

/**
 * Picks the decoder for each record of a topic. A schema registry's prefix is a zero byte, with
 * which neither JSON nor protobuf can begin, and then the schema's id. It is for one thread.
 */
public final class TopicDecoder {
  private static final int PREFIX = 1 + Integer.BYTES;
  private static final int MOST_SCHEMAS = 100;

  private final Encoding encoding;
  private final Selection selection;
  private final @Nullable RegisteredDecoders registry;
  private final Decoder plain;
  private final Decoder prefixed;
  private final Int2ObjectMap<Decoder> bySchema = new Int2ObjectOpenHashMap<>();

  public TopicDecoder(
      Encoding encoding, Selection selection, @Nullable RegisteredDecoders registry) {
    this.encoding = encoding;
    this.selection = selection;
    this.registry = registry;
    Descriptor type = encoding.protobuf();
    plain = type == null ? new JsonDecoder() : new ProtobufDecoder(type);
    prefixed = type == null ? plain : IndexedProtobufDecoder.always(type);
  }

  /** The id in a record's prefix, if it has one. */
  public static OptionalInt schemaOf(byte @Nullable [] value) {
    return value == null || value.length < PREFIX || value[0] != 0
        ? OptionalInt.empty()
        : OptionalInt.of(Ints.fromBytes(value[1], value[2], value[3], value[4]));
  }

  /** Null for a record without content. Throws {@link BadRecord} or {@link SchemaUnavailable}. */
  public @Nullable Object decode(byte[] value) {
    OptionalInt schema = schemaOf(value);
    if (schema.isEmpty()) {
      return plain.decode(value, 0, selection);
    }
    int id = schema.getAsInt();
    if (registry != null) {
      return decoderOf(id, registry).decode(value, PREFIX, selection);
    }
    try {
      Object tree = prefixed.decode(value, PREFIX, selection);
      if (tree instanceof Struct) {
        return tree;
      }
    } catch (BadRecord e) {
      if (value.length > PREFIX && value[PREFIX] == '{') {
        throw e;
      }
    }
    throw new BadRecord(
        "it names schema "
            + id
            + " of a registry, and budgetcast.kafka.schema-registry.url is not set");
  }

  private Decoder decoderOf(int id, RegisteredDecoders registered) {
    Decoder decoder = bySchema.get(id);
    if (decoder == null) {
      if (id <= 0) {
        throw new BadRecord("its prefix names schema " + id + ", which no registry has");
      }
      decoder = registered.of(id, encoding.message());
      if (bySchema.size() == MOST_SCHEMAS) {
        bySchema.clear();
      }
      bySchema.put(id, decoder);
    }
    return decoder;
  }
}
