package io.budgetcast.server.grpc.transport;

import akka.stream.Attributes;
import akka.stream.BidiShape;
import akka.stream.Inlet;
import akka.stream.Outlet;
import akka.stream.StreamTcpException;
import akka.stream.stage.AbstractInHandler;
import akka.stream.stage.AbstractOutHandler;
import akka.stream.stage.AsyncCallback;
import akka.stream.stage.GraphStage;
import akka.stream.stage.GraphStageLogic;
import akka.stream.stage.TimerGraphStageLogic;
import akka.util.ByteString;
import io.budgetcast.server.time.Ticker;
import java.time.Duration;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Watches the HTTP/2 frames of one socket for what Akka HTTP 10.2 lets pass: oversized frames,
 * endless header blocks, streams reset in a loop, and a peer that has gone silent.
 *
 * <p>Akka's own pings cannot find a dead peer here, because every heartbeat that we send postpones
 * them. This stage pings when nothing has been <em>received</em>.
 */
final class FrameGuard
    extends GraphStage<BidiShape<ByteString, ByteString, ByteString, ByteString>> {
  private static final int SILENT_TICKS_TO_PING = 2;
  private static final int SILENT_TICKS_TO_CLOSE = 4;

  /** Akka treats an acknowledgement of any other payload as a protocol error. */
  private static final ByteString PING =
      ByteString.fromInts(0, 0, 8, 6, 0, 0, 0, 0, 0).concat(ByteString.fromString("abcdefgh"));

  private static final Logger log = LoggerFactory.getLogger(FrameGuard.class);

  private final Inlet<ByteString> fromServer = Inlet.create("FrameGuard.fromServer");
  private final Outlet<ByteString> toPeer = Outlet.create("FrameGuard.toPeer");
  private final Inlet<ByteString> fromPeer = Inlet.create("FrameGuard.fromPeer");
  private final Outlet<ByteString> toServer = Outlet.create("FrameGuard.toServer");
  private final BidiShape<ByteString, ByteString, ByteString, ByteString> shape =
      BidiShape.of(fromServer, toPeer, fromPeer, toServer);
  private final ClientSocket socket;
  private final Duration deadAfter;
  private final Ticker ticker;

  FrameGuard(ClientSocket socket, Duration deadAfter, Ticker ticker) {
    this.socket = socket;
    this.deadAfter = deadAfter;
    this.ticker = ticker;
  }

  @Override
  public BidiShape<ByteString, ByteString, ByteString, ByteString> shape() {
    return shape;
  }

  @Override
  public GraphStageLogic createLogic(Attributes attributes) {
    return new Logic();
  }

  private final class Logic extends TimerGraphStageLogic {
    private final FrameScanner scanner = new FrameScanner(ticker, socket::streamWasReset);
    private @Nullable ByteString held;
    private boolean pingDue;
    private int silentTicks;

    Logic() {
      super(shape);
      setHandler(
          fromPeer,
          new AbstractInHandler() {
            @Override
            public void onPush() {
              received(grab(fromPeer));
            }
          });
      setHandler(
          toServer,
          new AbstractOutHandler() {
            @Override
            public void onPull() {
              pull(fromPeer);
            }

            @Override
            public void onDownstreamFinish(Throwable cause) {
              // The server may still have a GOAWAY to send; the timer ends the stage if it never
              // does.
            }
          });
      setHandler(
          fromServer,
          new AbstractInHandler() {
            @Override
            public void onPush() {
              held = grab(fromServer);
              send();
            }
          });
      setHandler(
          toPeer,
          new AbstractOutHandler() {
            @Override
            public void onPull() {
              send();
            }
          });
    }

    @Override
    public void preStart() {
      Duration tick = deadAfter.dividedBy(SILENT_TICKS_TO_CLOSE);
      scheduleWithFixedDelay("tick", tick, tick);
      AsyncCallback<String> closing = createAsyncCallback(this::close);
      socket.closeBy(() -> closing.invoke("its balancer wants a replica that is ready"));
    }

    @Override
    public void postStop() {
      socket.hasClosed();
    }

    /** Counts ticks, not time, so that a pause of this process is not blamed on the peer. */
    @Override
    public void onTimer(Object key) {
      if (++silentTicks > SILENT_TICKS_TO_CLOSE) {
        close("the peer answered no ping");
      } else if (silentTicks == SILENT_TICKS_TO_PING) {
        pingDue = true;
        send();
      }
    }

    private void received(ByteString bytes) {
      silentTicks = 0;
      String violation = scanner.scan(bytes);
      if (violation != null) {
        close(violation);
      } else if (!isClosed(toServer)) {
        push(toServer, bytes);
      }
    }

    /** Akka emits whole frames, so a ping may go between any two of its elements. */
    private void send() {
      if (!isAvailable(toPeer)) {
        return;
      }
      if (held != null) {
        push(toPeer, held);
        held = null;
      } else if (pingDue) {
        pingDue = false;
        push(toPeer, PING);
      } else if (!hasBeenPulled(fromServer)) {
        pull(fromServer);
      }
    }

    private void close(String why) {
      log.debug("Closing a socket: {}", why);
      failStage(new StreamTcpException(why));
    }
  }
}
