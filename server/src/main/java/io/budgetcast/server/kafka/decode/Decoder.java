package io.budgetcast.server.kafka.decode;

import org.jspecify.annotations.Nullable;

/** Reads the records of one format and schema. It is for one thread. */
public interface Decoder {
  /** No tree is deeper, so that no record can overflow the stack. Protobuf has the same limit. */
  int DEEPEST = 100;

  /** The tree of the bytes from {@code from} on. Throws {@link BadRecord}. */
  @Nullable Object decode(byte[] value, int from, Selection selection);

  static BadRecord tooDeep() {
    return new BadRecord("it is nested more than 100 deep");
  }
}
