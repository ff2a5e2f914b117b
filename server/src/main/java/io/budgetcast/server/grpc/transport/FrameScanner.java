package io.budgetcast.server.grpc.transport;

import akka.util.ByteString;
import io.budgetcast.server.limit.TokenBucket;
import io.budgetcast.server.time.Ticker;
import java.nio.ByteBuffer;
import java.util.function.IntConsumer;
import org.jspecify.annotations.Nullable;

/** Follows the frame headers in the bytes that one peer sends, without keeping any payload. */
final class FrameScanner {
  private static final int PREFACE_BYTES = 24;
  private static final int HEADER_BYTES = 9;
  private static final int STREAM_ID_AT = 5;
  private static final int LARGEST_FRAME = 16_384;
  private static final int LARGEST_HEADER_BLOCK = 32_768;
  private static final int RESETS_PER_SECOND = 200;

  private static final int HEADERS = 1;
  private static final int RST_STREAM = 3;
  private static final int CONTINUATION = 9;

  private final ByteBuffer header = ByteBuffer.allocate(HEADER_BYTES);
  private final TokenBucket resets;
  private final IntConsumer onReset;
  private int toSkip = PREFACE_BYTES;
  private int headerBlock;

  /** {@code onReset} is told each stream that the peer resets. */
  FrameScanner(Ticker ticker, IntConsumer onReset) {
    this.onReset = onReset;
    resets = new TokenBucket(RESETS_PER_SECOND, ticker);
  }

  /** Returns what the peer has done wrong, or null. */
  @Nullable String scan(ByteString bytes) {
    int at = 0;
    while (at < bytes.size()) {
      if (toSkip > 0) {
        int skipped = Math.min(toSkip, bytes.size() - at);
        toSkip -= skipped;
        at += skipped;
      } else if (!header.put(bytes.apply(at++)).hasRemaining()) {
        int lengthAndType = header.getInt(0);
        if ((lengthAndType & 0xFF) == RST_STREAM) {
          onReset.accept(header.getInt(STREAM_ID_AT) & Integer.MAX_VALUE);
        }
        header.clear();
        toSkip = lengthAndType >>> 8;
        String violation = check(lengthAndType & 0xFF, toSkip);
        if (violation != null) {
          return violation;
        }
      }
    }
    return null;
  }

  private @Nullable String check(int type, int length) {
    if (length > LARGEST_FRAME) {
      return "a frame is too large, or this is not HTTP/2";
    }
    if (type == HEADERS || type == CONTINUATION) {
      // The frame's own header counts too, or empty frames could go on for ever.
      headerBlock = (type == HEADERS ? 0 : headerBlock) + HEADER_BYTES + length;
      return headerBlock > LARGEST_HEADER_BLOCK ? "a header block is too large" : null;
    }
    return type == RST_STREAM && !resets.tryTake(1) ? "too many streams were reset" : null;
  }
}
