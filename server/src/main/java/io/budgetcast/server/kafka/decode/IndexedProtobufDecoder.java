package io.budgetcast.server.kafka.decode;

import com.google.protobuf.CodedInputStream;
import com.google.protobuf.Descriptors.Descriptor;
import com.google.protobuf.Descriptors.FileDescriptor;
import java.io.IOException;
import java.util.List;
import java.util.Optional;

/**
 * Reads protobuf behind a registry's prefix, where indexes say which of a file's messages follows.
 *
 * <p>The indexes are a count and then a path through nested messages, as zigzag varints. A count of
 * 0 stands for the first message. Some producers leave the indexes out. No message begins with a
 * byte below 8, so up to three levels cannot be mistaken, and a deeper path is taken as one only if
 * the file has it.
 */
final class IndexedProtobufDecoder implements Decoder {
  private static final int FIRST_TAG = 8;

  private final FileDescriptor file;
  private final Descriptor unindexed;

  /** {@code unindexed} is the type of a record without indexes. */
  IndexedProtobufDecoder(FileDescriptor file, Descriptor unindexed) {
    this.file = file;
    this.unindexed = unindexed;
  }

  /** Passes over the indexes, which mean nothing without the producer's own file. */
  static Decoder always(Descriptor type) {
    ProtobufDecoder decoder = new ProtobufDecoder(type);
    return (value, from, selection) -> {
      // An index below 64 takes one byte.
      boolean indexed = from < value.length && Byte.toUnsignedInt(value[from]) < FIRST_TAG;
      int begin = indexed ? from + 1 + value[from] / 2 : from;
      return decoder.decode(value, Math.min(begin, value.length), selection);
    };
  }

  @Override
  public Object decode(byte[] value, int from, Selection selection) {
    CodedInputStream in = CodedInputStream.newInstance(value, from, value.length - from);
    Optional<Descriptor> indexed = readIndexes(in);
    if (indexed.isPresent()) {
      return new ProtobufDecoder(indexed.get())
          .decode(value, from + in.getTotalBytesRead(), selection);
    }
    if (from < value.length && Byte.toUnsignedInt(value[from]) < FIRST_TAG) {
      throw new BadRecord("its message indexes name no message of its schema");
    }
    return new ProtobufDecoder(unindexed).decode(value, from, selection);
  }

  private Optional<Descriptor> readIndexes(CodedInputStream in) {
    try {
      int count = in.readSInt32();
      List<Descriptor> choices = file.getMessageTypes();
      Descriptor chosen = count == 0 ? choices.get(0) : null;
      for (int level = 0; level < count; level++) {
        int index = in.readSInt32();
        if (index < 0 || index >= choices.size()) {
          return Optional.empty();
        }
        chosen = choices.get(index);
        choices = chosen.getNestedTypes();
      }
      return Optional.ofNullable(chosen);
    } catch (IOException e) {
      return Optional.empty();
    }
  }
}
