package io.budgetcast.server.ledger;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.budgetcast.server.store.Fingerprint;
import java.nio.ByteBuffer;
import java.util.HashMap;
import java.util.Map;

/**
 * A counted batch, as the ledger queues and publishes it.
 *
 * <p>Its bytes, big-endian, are: {@code S}; the epoch; the batch's number in that epoch, as a
 * double; the header's length and the header; and then for each quarter its number, its generation,
 * a count, that many pairs of ad and amount, and that many pairs of the quarter's sum and the ad's
 * total. Sums and totals include the amount.
 *
 * <p>A later release may add to the end of the header. In the first layout it ends with the recent
 * events. The second adds the fingerprint; the range of the source's counted sequences that the
 * batch is in, as two numbers of twenty digits; and one of the source's first sequences in that
 * form, or 0, with its fingerprint.
 */
public final class CountedBatch {
  static final byte KIND = 'S';
  private static final int HEADER_AT = 1 + Long.BYTES + Double.BYTES + Integer.BYTES;
  private static final int PAIR = 2 * Long.BYTES;
  private static final int DIGITS = 20;

  /** Takes what one ad spent in one quarter. */
  public interface Visitor {
    void visit(long adId, int quarter, int generation, long amount, long sum, long total);
  }

  private final ByteBuffer bytes;

  CountedBatch(byte[] message) {
    bytes = ByteBuffer.wrap(message);
  }

  /** Leaves out the range and what follows, which the script that counts the batch appends. */
  static byte[] pack(Batch.Header header) {
    byte[] source = header.source().getBytes(UTF_8);
    int length =
        1
            + 2 * Short.BYTES
            + source.length
            + 3 * Long.BYTES
            + header.recent().size() * (Long.BYTES + Integer.BYTES);
    ByteBuffer packed =
        ByteBuffer.allocate(Integer.BYTES + length)
            .putInt(length + 3 * DIGITS + Long.BYTES)
            .put((byte) (header.forwarded() ? 1 : 0))
            .putShort((short) source.length)
            .put(source)
            .putLong(header.sequence())
            .putLong(header.newestMillis())
            .putShort((short) header.recent().size());
    header.recent().forEach((second, events) -> packed.putLong(second).putInt(events));
    return packed.putLong(header.fingerprint()).array();
  }

  public Batch.Header header() {
    ByteBuffer in = bytes.duplicate().position(HEADER_AT);
    boolean forwarded = in.get() != 0;
    byte[] source = new byte[in.getShort()];
    long sequence = in.get(source).getLong();
    long newest = in.getLong();
    Map<Long, Integer> recent = new HashMap<>();
    for (int left = in.getShort(); left > 0; left--) {
      recent.put(in.getLong(), in.getInt());
    }
    long fingerprint = in.position() < headerEnd() ? in.getLong() : Batch.NO_FINGERPRINT;
    return new Batch.Header(
        new String(source, UTF_8), sequence, fingerprint, forwarded, newest, recent);
  }

  /** The header's time of the newest event, without the cost of reading the rest. */
  public long newestMillis() {
    return bytes.getLong(HEADER_AT + 1 + Short.BYTES + bytes.getShort(HEADER_AT + 1) + Long.BYTES);
  }

  /** Adds what was known of the source once this batch, whose header is given, had counted. */
  void addTo(SeenBatches seen, Batch.Header header) {
    int rangeAt =
        HEADER_AT
            + 1
            + 2 * Short.BYTES
            + bytes.getShort(HEADER_AT + 1)
            + 3 * Long.BYTES
            + header.recent().size() * (Long.BYTES + Integer.BYTES);
    if (rangeAt < headerEnd()) {
      seen.addRange(sequenceAt(rangeAt), sequenceAt(rangeAt + DIGITS));
      long early = sequenceAt(rangeAt + 2 * DIGITS);
      if (early != 0) {
        seen.addFingerprint(new Fingerprint(early, bytes.getLong(rangeAt + 3 * DIGITS)));
      }
    } else {
      seen.addRange(header.sequence(), header.sequence());
    }
    if (header.fingerprint() != Batch.NO_FINGERPRINT) {
      seen.addFingerprint(new Fingerprint(header.sequence(), header.fingerprint()));
    }
  }

  private long sequenceAt(int at) {
    return Long.parseUnsignedLong(new String(bytes.array(), at, DIGITS, UTF_8));
  }

  private int headerEnd() {
    return HEADER_AT + bytes.getInt(HEADER_AT - Integer.BYTES);
  }

  public long epoch() {
    return bytes.getLong(1);
  }

  long number() {
    return (long) bytes.getDouble(1 + Long.BYTES);
  }

  int size() {
    return bytes.capacity();
  }

  public void forEach(Visitor visitor) {
    for (int at = headerEnd(); at < size(); ) {
      int quarter = bytes.getInt(at);
      int generation = bytes.getInt(at + Integer.BYTES);
      int length = bytes.getInt(at + 2 * Integer.BYTES) * PAIR;
      at += 3 * Integer.BYTES;
      for (int pair = at; pair < at + length; pair += PAIR) {
        visitor.visit(
            bytes.getLong(pair),
            quarter,
            generation,
            bytes.getLong(pair + Long.BYTES),
            bytes.getLong(pair + length),
            bytes.getLong(pair + length + Long.BYTES));
      }
      at += 2 * length;
    }
  }
}
