package io.budgetcast.server.grpc.transport;

import akka.stream.Attributes;
import akka.stream.FlowShape;
import akka.stream.Inlet;
import akka.stream.Outlet;
import akka.stream.stage.AbstractInHandler;
import akka.stream.stage.AbstractOutHandler;
import akka.stream.stage.GraphStage;
import akka.stream.stage.GraphStageLogic;
import akka.stream.stage.TimerGraphStageLogic;
import akka.util.ByteString;
import com.google.protobuf.InvalidProtocolBufferException;
import com.google.protobuf.Parser;
import io.budgetcast.server.limit.Limit;
import io.budgetcast.server.limit.Quota;
import io.budgetcast.server.limit.Refusal;
import io.grpc.Status;
import io.grpc.StatusRuntimeException;
import java.io.ByteArrayInputStream;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.InputStream;
import java.nio.ByteBuffer;
import java.time.Duration;
import java.util.concurrent.TimeoutException;
import java.util.zip.GZIPInputStream;
import org.jspecify.annotations.Nullable;

/**
 * Cuts the bytes of one call into messages, within the size limits, which Akka gRPC's reader lacks.
 *
 * <p>It never cancels its input: Akka would reset the stream before the status had been sent. Once
 * its output has ended it discards what still arrives.
 */
final class MessageReader<T> extends GraphStage<FlowShape<ByteString, T>> {
  private static final int PREFIX_BYTES = 5;

  /**
   * Messages above this size share one quota, so that many of them at once cannot fill the heap.
   */
  private static final int LARGE = 128 << 10;

  /** How long a large message may hold its share of the quota while it arrives. */
  private static final Duration LARGE_TIMEOUT = Duration.ofSeconds(30);

  private final Inlet<ByteString> in = Inlet.create("MessageReader.in");
  private final Outlet<T> out = Outlet.create("MessageReader.out");
  private final FlowShape<ByteString, T> shape = FlowShape.of(in, out);
  private final Parser<T> parser;
  private final boolean gzip;
  private final Limit size;
  private final Quota large;

  private final int largest;

  /**
   * Takes messages of up to {@code largest} bytes, and refuses others in the name of {@code size}.
   */
  MessageReader(Parser<T> parser, boolean gzip, int largest, Limit size, Quota large) {
    this.largest = largest;
    this.parser = parser;
    this.gzip = gzip;
    this.size = size;
    this.large = large;
  }

  @Override
  public FlowShape<ByteString, T> shape() {
    return shape;
  }

  @Override
  public GraphStageLogic createLogic(Attributes attributes) {
    return new Logic();
  }

  private final class Logic extends TimerGraphStageLogic {
    private final ByteBuffer prefix = ByteBuffer.allocate(PREFIX_BYTES);
    private ByteString unread = ByteString.emptyByteString();

    /** Grows as bytes arrive, so that a prefix alone claims no memory. */
    private @Nullable ByteArrayOutputStream body;

    private int length;
    private long reserved;

    Logic() {
      super(shape);
      setHandler(
          in,
          new AbstractInHandler() {
            @Override
            public void onPush() {
              unread = grab(in);
              advance();
            }

            @Override
            public void onUpstreamFinish() {
              if (isClosed(out) || isAvailable(out)) {
                advance();
              }
            }
          });
      setHandler(
          out,
          new AbstractOutHandler() {
            @Override
            public void onPull() {
              // Demand for the next message means that the last one has been dealt with.
              release();
              advance();
            }

            @Override
            public void onDownstreamFinish(Throwable cause) {
              advance();
            }
          });
    }

    private void advance() {
      if (!isClosed(out)) {
        try {
          T message = next();
          if (message != null) {
            push(out, message);
            return;
          }
          if (isClosed(in) && prefix.position() > 0) {
            throw malformed("the stream ended within a message");
          }
        } catch (Refusal | StatusRuntimeException e) {
          fail(out, e);
        }
      }
      if (isClosed(out)) {
        release();
        unread = ByteString.emptyByteString();
        body = null;
      }
      if (isClosed(in)) {
        completeStage();
      } else if (!hasBeenPulled(in)) {
        pull(in);
      }
    }

    private @Nullable T next() {
      if (prefix.hasRemaining()) {
        unread = unread.drop(unread.copyToBuffer(prefix));
      }
      if (prefix.hasRemaining()) {
        return null;
      }
      boolean compressed = prefix.get(0) != 0;
      if (body == null) {
        if (compressed && !(gzip && prefix.get(0) == 1)) {
          throw malformed("a message has flags that its grpc-encoding does not allow");
        }
        length = reserve(Integer.toUnsignedLong(prefix.getInt(1)));
        body = new ByteArrayOutputStream(Math.min(length, unread.size()));
        if (reserved > 0) {
          scheduleOnce(in, LARGE_TIMEOUT);
        }
      }
      ByteString part = unread.take(length - body.size());
      unread = unread.drop(part.size());
      body.writeBytes(part.toArrayUnsafe());
      if (body.size() < length) {
        return null;
      }
      cancelTimer(in);
      byte[] bytes = compressed ? inflate(body.toByteArray()) : body.toByteArray();
      prefix.clear();
      body = null;
      try {
        return parser.parseFrom(bytes);
      } catch (InvalidProtocolBufferException e) {
        throw malformed("a message is not valid protobuf: " + e.getMessage());
      }
    }

    @Override
    public void onTimer(Object key) {
      fail(out, new TimeoutException());
      advance();
    }

    private byte[] inflate(byte[] packed) {
      try (InputStream inflating = new GZIPInputStream(new ByteArrayInputStream(packed))) {
        byte[] bytes = inflating.readNBytes(largest + 1);
        reserve(bytes.length);
        return bytes;
      } catch (IOException e) {
        throw malformed("a message is not valid gzip");
      }
    }

    private int reserve(long bytes) {
      if (bytes > largest) {
        throw size.refuse(
            largest < size.value()
                ? "a message of a method that needs no token is above " + largest + " bytes"
                : "a message is too large");
      }
      release();
      if (bytes > LARGE) {
        large.take(bytes);
        reserved = bytes;
      }
      return (int) bytes;
    }

    private void release() {
      if (reserved > 0) {
        large.release(reserved);
        reserved = 0;
      }
    }

    @Override
    public void postStop() {
      release();
    }
  }

  private static StatusRuntimeException malformed(String problem) {
    return Status.INTERNAL.withDescription(problem).asRuntimeException();
  }
}
