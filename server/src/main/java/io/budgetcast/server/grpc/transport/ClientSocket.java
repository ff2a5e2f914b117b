package io.budgetcast.server.grpc.transport;

import io.budgetcast.server.access.Proof;
import java.util.HashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import javax.net.ssl.SSLSession;
import org.jspecify.annotations.Nullable;

/**
 * One socket, as the calls on it see it. Akka does not tell the handler of a unary call that its
 * client has gone, so {@link FrameGuard} reports that here.
 */
final class ClientSocket {
  /** A reset can overtake its request on the way to the handler. This is a burst of them. */
  private static final int MOST_EARLY_RESETS = 1000;

  private final Map<Integer, Call> underWay = new HashMap<>();
  private final Set<Integer> earlyResets = new LinkedHashSet<>();
  private boolean closed;
  private @Nullable SSLSession session;
  private volatile @Nullable List<String> certificateNames;
  private volatile Runnable closer = () -> {};

  /** Call it before each piece of what the socket has brought is passed on. */
  void securedBy(SSLSession current) {
    if (!current.equals(session)) {
      certificateNames = Proof.certificateNames(current);
      session = current;
    }
  }

  Proof proofWith(@Nullable String authorization) {
    return new Proof(authorization, certificateNames);
  }

  synchronized void begin(int streamId, Call call) {
    if (closed || earlyResets.remove(streamId)) {
      call.cancel();
    } else {
      underWay.put(streamId, call);
    }
  }

  synchronized void end(int streamId) {
    underWay.remove(streamId);
  }

  void streamWasReset(int streamId) {
    Call call;
    synchronized (this) {
      call = underWay.remove(streamId);
      if (call == null && earlyResets.add(streamId) && earlyResets.size() > MOST_EARLY_RESETS) {
        earlyResets.remove(earlyResets.iterator().next());
      }
    }
    if (call != null) {
      call.cancel();
    }
  }

  void hasClosed() {
    List<Call> calls;
    synchronized (this) {
      closed = true;
      calls = List.copyOf(underWay.values());
    }
    calls.forEach(Call::cancel);
  }

  void closeBy(Runnable action) {
    closer = action;
  }

  void close() {
    closer.run();
  }
}
