package io.budgetcast.server.grpc.transport;

import static java.nio.charset.StandardCharsets.UTF_8;

import akka.grpc.GrpcProtocol;
import akka.grpc.Trailers;
import akka.grpc.internal.GrpcProtocolNative;
import akka.grpc.internal.GrpcResponseHelpers;
import akka.grpc.internal.Identity$;
import akka.http.javadsl.model.HttpResponse;
import akka.http.javadsl.model.headers.RawHeader;
import akka.http.scaladsl.model.http2.PeerClosedStreamException;
import akka.stream.AbruptStageTerminationException;
import akka.stream.AbruptTerminationException;
import io.budgetcast.server.budget.Excerpt;
import io.budgetcast.server.limit.Refusal;
import io.grpc.Status;
import io.grpc.StatusRuntimeException;
import java.util.concurrent.TimeoutException;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Turns what ends a call into the status that its client gets. */
final class Endings {
  static final GrpcProtocol.GrpcProtocolWriter WRITER =
      GrpcProtocolNative.newWriter(Identity$.MODULE$);

  /**
   * A status travels in a header, in up to three times its bytes, and clients take 8 KiB of
   * headers. One that is too large never reaches its caller.
   */
  private static final int MOST_DESCRIPTION_BYTES = 2400;

  private static final Logger log = LoggerFactory.getLogger(Endings.class);

  private Endings() {}

  static HttpResponse failure(Throwable failure) {
    return status(statusOf(failure));
  }

  static HttpResponse status(Status status) {
    HttpResponse response = GrpcResponseHelpers.status(shortened(status), WRITER);
    return response.addHeader(RawHeader.create("grpc-accept-encoding", "gzip"));
  }

  static Trailers trailers(Throwable failure) {
    return shortened(statusOf(failure));
  }

  private static Trailers shortened(Status status) {
    String said = status.getDescription();
    return new Trailers(
        said == null || said.getBytes(UTF_8).length <= MOST_DESCRIPTION_BYTES
            ? status
            : status.withDescription(Excerpt.of(said, MOST_DESCRIPTION_BYTES / 4)));
  }

  static Status statusOf(Throwable failure) {
    Throwable cause = Refusal.unwrap(failure);
    if (cause instanceof StatusRuntimeException known) {
      return known.getStatus();
    }
    if (cause instanceof Refusal refusal) {
      Status status =
          switch (refusal.kind()) {
            case LIMIT -> Status.RESOURCE_EXHAUSTED;
            case UNAVAILABLE -> Status.UNAVAILABLE;
            case NOT_CONFIGURED -> Status.FAILED_PRECONDITION;
          };
      return status.withDescription(refusal.getMessage());
    }
    if (cause instanceof TimeoutException) {
      return Status.DEADLINE_EXCEEDED.withDescription("the request did not arrive in time");
    }
    if (clientLeft(cause)) {
      return Status.UNAVAILABLE;
    }
    log.error("A call failed unexpectedly", cause);
    return Status.INTERNAL.withDescription("internal error; see the server's log");
  }

  private static boolean clientLeft(Throwable cause) {
    return cause instanceof PeerClosedStreamException
        || cause instanceof AbruptTerminationException
        || cause instanceof AbruptStageTerminationException
        || cause instanceof scala.util.control.NoStackTrace;
  }
}
