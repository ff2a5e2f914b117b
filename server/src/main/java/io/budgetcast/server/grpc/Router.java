package io.budgetcast.server.grpc;

import akka.NotUsed;
import akka.actor.typed.ActorSystem;
import akka.grpc.GrpcProtocol;
import akka.grpc.Trailers;
import akka.grpc.internal.GrpcProtocolNative;
import akka.grpc.internal.GrpcResponseHelpers;
import akka.grpc.internal.Identity$;
import akka.grpc.javadsl.GoogleProtobufSerializer;
import akka.grpc.javadsl.GrpcMarshalling;
import akka.http.javadsl.model.HttpHeader;
import akka.http.javadsl.model.HttpMethods;
import akka.http.javadsl.model.HttpRequest;
import akka.http.javadsl.model.HttpResponse;
import akka.http.javadsl.model.StatusCodes;
import akka.http.javadsl.model.headers.RawHeader;
import akka.http.scaladsl.model.http2.PeerClosedStreamException;
import akka.stream.AbruptStageTerminationException;
import akka.stream.AbruptTerminationException;
import akka.stream.javadsl.Flow;
import akka.stream.javadsl.Sink;
import akka.stream.javadsl.Source;
import com.google.protobuf.Message;
import com.google.protobuf.Parser;
import io.budgetcast.server.access.Access;
import io.budgetcast.server.access.Role;
import io.budgetcast.server.dispatch.Limits;
import io.budgetcast.server.dispatch.Quota;
import io.budgetcast.server.dispatch.Refusal;
import io.budgetcast.server.dispatch.Ticker;
import io.budgetcast.server.dispatch.TokenBucket;
import io.grpc.MethodDescriptor;
import io.grpc.Status;
import io.grpc.StatusRuntimeException;
import io.micrometer.core.instrument.Counter;
import io.micrometer.core.instrument.MeterRegistry;
import java.time.Duration;
import java.util.HashMap;
import java.util.Map;
import java.util.Objects;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionStage;
import java.util.concurrent.Semaphore;
import java.util.concurrent.TimeoutException;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.Function;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Takes each request to its method: checks the credential, reads messages, and writes the status.
 */
public final class Router {
  private static final Duration UNARY_REQUEST_TIMEOUT = Duration.ofSeconds(30);
  private static final GrpcProtocol.GrpcProtocolWriter WRITER =
      GrpcProtocolNative.newWriter(Identity$.MODULE$);
  private static final int LARGEST_OPEN_MESSAGE = 1024;
  private static final long RECHECK_TOKEN_AFTER = Duration.ofSeconds(2).toNanos();
  private static final Logger log = LoggerFactory.getLogger(Router.class);

  /**
   * Who may call a method: anyone if it is open, else whoever has the role, or any role if null.
   */
  record Guard(boolean open, @Nullable Role role) {
    static final Guard OPEN = new Guard(true, null);
    static final Guard ANY_ROLE = new Guard(false, null);

    static Guard of(Role role) {
      return new Guard(false, role);
    }
  }

  private record Route(
      Guard guard,
      boolean streaming,
      Function<HttpRequest, CompletionStage<HttpResponse>> handler) {}

  private final Map<String, Route> routes = new HashMap<>();
  private final AtomicInteger unaryCalls = new AtomicInteger();
  private final ActorSystem<?> system;
  private final Access access;
  private final Limits limits;
  private final Quota largeMessages;
  private final TokenBucket newStreams;
  private final Counter denied;
  private final Ticker ticker;

  /**
   * Calls of open methods. Anyone can make them, so they get a small share that is theirs alone.
   */
  private final Semaphore openCalls = new Semaphore(1000);

  public Router(
      ActorSystem<?> system, Access access, Limits limits, Ticker ticker, MeterRegistry registry) {
    this.system = system;
    this.access = access;
    this.limits = limits;
    this.ticker = ticker;
    largeMessages =
        new Quota(limits.largeMessages(), "too many large messages are arriving at once");
    newStreams = new TokenBucket(limits.streamsPerSecond().value(), ticker);
    denied =
        Counter.builder("budgetcast.denials")
            .description("Calls refused for their credential")
            .register(registry);
  }

  /** Unary calls that have not been answered yet. */
  public int unaryCalls() {
    return unaryCalls.get();
  }

  <I, O extends Message> void unary(
      MethodDescriptor<I, O> method, Guard guard, Function<I, CompletionStage<O>> handler) {
    routes.put(
        "/" + method.getFullMethodName(),
        new Route(
            guard,
            false,
            request -> {
              unaryCalls.incrementAndGet();
              return messages(request, method, guard)
                  .initialTimeout(UNARY_REQUEST_TIMEOUT)
                  .runWith(Sink.headOption(), system)
                  .thenCompose(
                      message ->
                          handler.apply(
                              message.orElseThrow(
                                  () ->
                                      Status.INTERNAL
                                          .withDescription("the call has no message")
                                          .asRuntimeException())))
                  .thenApply(
                      reply ->
                          GrpcMarshalling.marshal(
                              reply,
                              serializer(method),
                              WRITER,
                              system,
                              unused -> Router::trailers))
                  .exceptionally(Router::failure)
                  .whenComplete(
                      (response, never) -> {
                        unaryCalls.decrementAndGet();
                        ended(guard);
                      });
            }));
  }

  <I, O extends Message> void stream(
      MethodDescriptor<I, O> method, Guard guard, Supplier<Flow<I, O, NotUsed>> handler) {
    routes.put(
        "/" + method.getFullMethodName(),
        new Route(
            guard,
            true,
            request -> {
              Source<O, NotUsed> replies =
                  messages(request, method, guard)
                      .via(handler.get())
                      .via(whileAllowed(header(request, "authorization"), guard));
              return CompletableFuture.completedFuture(
                  GrpcMarshalling.marshalStream(
                      replies, serializer(method), WRITER, system, unused -> Router::trailers));
            }));
  }

  /** Ends a stream whose token has been taken away, as its next message passes. */
  private <O> Flow<O, O, NotUsed> whileAllowed(@Nullable String authorization, Guard guard) {
    if (guard.open()) {
      return Flow.<O>create()
          .watchTermination(
              (none, done) -> {
                done.whenComplete((ok, failure) -> ended(guard));
                return none;
              });
    }
    AtomicLong checkedAt = new AtomicLong(ticker.nanos());
    return Flow.fromFunction(
        reply -> {
          long now = ticker.nanos();
          if (now - checkedAt.get() > RECHECK_TOKEN_AFTER) {
            checkedAt.set(now);
            Status status = check(authorization, guard);
            if (!status.isOk()) {
              throw status.asRuntimeException();
            }
          }
          return reply;
        });
  }

  private void ended(Guard guard) {
    if (guard.open()) {
      openCalls.release();
    }
  }

  /** Serves a method under a second name as well. */
  void alias(String fullMethodName, MethodDescriptor<?, ?> method) {
    routes.put(
        "/" + fullMethodName, Objects.requireNonNull(routes.get("/" + method.getFullMethodName())));
  }

  CompletionStage<HttpResponse> handle(HttpRequest request) {
    String subtype = request.entity().getContentType().mediaType().subType();
    if (!request.method().equals(HttpMethods.POST)
        || !(subtype.equals("grpc") || subtype.equals("grpc+proto"))) {
      return refuse(
          request,
          HttpResponse.create()
              .withStatus(StatusCodes.UNSUPPORTED_MEDIA_TYPE)
              .withEntity("This port serves gRPC only.\n"));
    }
    String path = request.getUri().path();
    Route route = routes.get(path);
    if (route == null) {
      return refuse(
          request, status(Status.UNIMPLEMENTED.withDescription("unknown method " + path)));
    }
    Status verdict = admit(request, route);
    return verdict.isOk() ? route.handler().apply(request) : refuse(request, status(verdict));
  }

  private Status check(@Nullable String authorization, Guard guard) {
    Role role = guard.role();
    Access.Decision decision =
        guard.open() ? Access.Decision.ALLOWED : access.decide(authorization, role);
    if (decision == Access.Decision.ALLOWED) {
      return Status.OK;
    }
    denied.increment();
    return decision == Access.Decision.FORBIDDEN && role != null
        ? Status.PERMISSION_DENIED.withDescription(
            "the token does not have the role " + role.word())
        : Status.UNAUTHENTICATED.withDescription("the bearer token is missing or unknown");
  }

  private Status admit(HttpRequest request, Route route) {
    Status credential = check(header(request, "authorization"), route.guard());
    if (!credential.isOk()) {
      return credential;
    }
    String encoding = header(request, "grpc-encoding");
    if (encoding != null && !encoding.equals("gzip") && !encoding.equals("identity")) {
      return Status.UNIMPLEMENTED.withDescription("grpc-encoding must be gzip or identity");
    }
    if (route.guard().open()) {
      return openCalls.tryAcquire()
          ? Status.OK
          : Status.RESOURCE_EXHAUSTED.withDescription("too many health calls at once");
    }
    if (route.streaming() && !newStreams.tryTake(1)) {
      return statusOf(limits.streamsPerSecond().refuse("too many new streams"));
    }
    return Status.OK;
  }

  private <I> Source<I, NotUsed> messages(
      HttpRequest request, MethodDescriptor<I, ?> method, Guard guard) {
    int largest = guard.open() ? LARGEST_OPEN_MESSAGE : (int) limits.messageSize().value();
    boolean gzip = "gzip".equals(header(request, "grpc-encoding"));
    return request
        .entity()
        .getDataBytes()
        .via(
            new MessageReader<>(
                parser(method.getRequestMarshaller()),
                gzip,
                largest,
                limits.messageSize(),
                largeMessages))
        .mapMaterializedValue(unused -> NotUsed.getInstance());
  }

  private CompletionStage<HttpResponse> refuse(HttpRequest request, HttpResponse response) {
    request.discardEntityBytes(system);
    return CompletableFuture.completedFuture(response);
  }

  private static @Nullable String header(HttpRequest request, String name) {
    return request.getHeader(name).map(HttpHeader::value).orElse(null);
  }

  private static <O extends Message> GoogleProtobufSerializer<O> serializer(
      MethodDescriptor<?, O> method) {
    return new GoogleProtobufSerializer<>(parser(method.getResponseMarshaller()));
  }

  @SuppressWarnings("unchecked") // A prototype's parser makes messages of the prototype's class.
  private static <T> Parser<T> parser(MethodDescriptor.Marshaller<T> marshaller) {
    Message prototype =
        (Message) ((MethodDescriptor.PrototypeMarshaller<T>) marshaller).getMessagePrototype();
    return (Parser<T>) Objects.requireNonNull(prototype).getParserForType();
  }

  private static HttpResponse failure(Throwable failure) {
    return status(statusOf(failure));
  }

  private static HttpResponse status(Status status) {
    HttpResponse response = GrpcResponseHelpers.status(new Trailers(status), WRITER);
    return response.addHeader(RawHeader.create("grpc-accept-encoding", "gzip"));
  }

  private static Trailers trailers(Throwable failure) {
    return new Trailers(statusOf(failure));
  }

  private static Status statusOf(Throwable failure) {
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
