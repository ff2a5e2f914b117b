package io.budgetcast.server.ledger;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.nio.ByteBuffer;

/** Entries in the first layout, byte by byte as a replica of that release queues them. */
final class CountedBatches {
  private CountedBatches() {}

  /** A batch of one event, after which the ad's total and its quarter's sum are {@code sum}. */
  static CountedBatch of(long epoch, long number, String source, long sequence, long ad, long sum) {
    byte[] name = source.getBytes(UTF_8);
    int header = 1 + 2 + name.length + 8 + 8 + 2;
    return new CountedBatch(
        ByteBuffer.allocate(21 + header + 12 + 32)
            .put((byte) 'S')
            .putLong(epoch)
            .putDouble((double) number)
            .putInt(header)
            .put((byte) 0)
            .putShort((short) name.length)
            .put(name)
            .putLong(sequence)
            .putLong(0)
            .putShort((short) 0)
            .putInt(2_000_000)
            .putInt(1)
            .putInt(1)
            .putLong(ad)
            .putLong(sum)
            .putLong(sum)
            .putLong(sum)
            .array());
  }
}
