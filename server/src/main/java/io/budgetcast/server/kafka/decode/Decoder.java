package io.budgetcast.server.kafka.decode;

import org.jspecify.annotations.Nullable;

/** Reads the records of one format and schema. It is for one thread. */
public interface Decoder {
  /** Deeper records are refused, so that none can overflow the stack. */
  int DEEPEST = 1000;

  /** The tree of the bytes from {@code from} on. Throws {@link BadRecord}. */
  @Nullable Object decode(byte[] value, int from, Selection selection);

  static BadRecord tooDeep() {
    return new BadRecord("it is nested more than 1,000 deep");
  }
}
