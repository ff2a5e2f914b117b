package io.budgetcast.server.grpc.transport;

import akka.NotUsed;
import akka.actor.typed.ActorSystem;
import akka.grpc.javadsl.GoogleProtobufSerializer;
import akka.grpc.javadsl.GrpcMarshalling;
import akka.http.javadsl.model.HttpHeader;
import akka.http.javadsl.model.HttpMethods;
import akka.http.javadsl.model.HttpRequest;
import akka.http.javadsl.model.HttpResponse;
import akka.http.javadsl.model.StatusCodes;
import akka.stream.javadsl.Flow;
import akka.stream.javadsl.Sink;
import akka.stream.javadsl.Source;
import com.google.protobuf.Message;
import com.google.protobuf.Parser;
import io.budgetcast.server.access.Access;
import io.budgetcast.server.access.Proof;
import io.budgetcast.server.access.Role;
import io.budgetcast.server.limit.Limits;
import io.budgetcast.server.limit.Quota;
import io.budgetcast.server.limit.TokenBucket;
import io.budgetcast.server.time.Ticker;
import io.grpc.MethodDescriptor;
import io.grpc.Status;
import io.micrometer.core.instrument.Counter;
import io.micrometer.core.instrument.MeterRegistry;
import java.time.Duration;
import java.util.HashMap;
import java.util.Map;
import java.util.Objects;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionStage;
import java.util.concurrent.Semaphore;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.BiFunction;
import java.util.function.BooleanSupplier;
import java.util.function.Function;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * Takes each request to its method: checks the credential, reads messages, and writes the status.
 */
public final class Router {
  private static final Duration UNARY_REQUEST_TIMEOUT = Duration.ofSeconds(30);

  private static final Status TOO_MANY_OPEN_CALLS =
      Status.RESOURCE_EXHAUSTED.withDescription("too many health calls at once");
  private static final int LARGEST_OPEN_MESSAGE = 1024;
  private static final long RECHECK_TOKEN_AFTER = Duration.ofSeconds(2).toNanos();

  /** For balancers whose gRPC health check reads only a call's code. */
  private static final String READY_PATH = "/budgetcast.v1.Probe/Ready";

  /** For balancers that have no health check, and judge a replica by its answers to clients. */
  private static final String REQUIRE_READY = "budgetcast-require-ready";

  /** The client library's requests are smaller, so no limit can refuse them again and again. */
  private static final int LEAST_STREAM_MESSAGE = 128 << 10;

  /**
   * Who may call a method: anyone if it is open, else whoever has the role, or any role if null.
   */
  public record Guard(boolean open, @Nullable Role role) {
    public static final Guard OPEN = new Guard(true, null);
    public static final Guard ANY_ROLE = new Guard(false, null);

    public static Guard of(Role role) {
      return new Guard(false, role);
    }
  }

  private record Route(
      Guard guard,
      boolean streaming,
      BiFunction<HttpRequest, Call, CompletionStage<HttpResponse>> handler) {}

  private final Map<String, Route> routes = new HashMap<>();
  private final AtomicInteger unaryCalls = new AtomicInteger();
  private final ActorSystem<?> system;
  private final Access access;
  private final Limits limits;
  private final Quota largeMessages;
  private final TokenBucket newStreams;
  private final Counter denied;
  private final Ticker ticker;
  private final BooleanSupplier ready;

  /**
   * Calls of open methods. Anyone can make them, so they get a small share that is theirs alone.
   */
  private final Semaphore openCalls = new Semaphore(1000);

  public Router(
      ActorSystem<?> system,
      Access access,
      Limits limits,
      BooleanSupplier ready,
      Ticker ticker,
      MeterRegistry registry) {
    this.ready = ready;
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

  /** For a method that does its work in one step, which is not begun for a client that has gone. */
  public <I, O extends Message> void unary(
      MethodDescriptor<I, O> method, Guard guard, Function<I, CompletionStage<O>> handler) {
    cancellable(method, guard, (request, call) -> handler.apply(request));
  }

  /** For a unary method of several steps, which must stop when its client gives up. */
  public <I, O extends Message> void cancellable(
      MethodDescriptor<I, O> method, Guard guard, BiFunction<I, Call, CompletionStage<O>> handler) {
    add(
        method,
        new Route(
            guard,
            false,
            (request, call) -> {
              if (guard.open() && !openCalls.tryAcquire()) {
                return refuse(request, Endings.status(TOO_MANY_OPEN_CALLS));
              }
              unaryCalls.incrementAndGet();
              return answer(messages(request, method, guard), call, handler)
                  .thenApply(
                      reply ->
                          GrpcMarshalling.marshal(
                              reply,
                              serializer(method),
                              Endings.WRITER,
                              system,
                              unused -> Endings::trailers))
                  .exceptionally(Endings::failure)
                  .whenComplete(
                      (response, never) -> {
                        unaryCalls.decrementAndGet();
                        if (guard.open()) {
                          openCalls.release();
                        }
                      });
            }));
  }

  public <I, O extends Message> void stream(
      MethodDescriptor<I, O> method, Guard guard, Supplier<Flow<I, O, NotUsed>> handler) {
    add(
        method,
        new Route(
            guard,
            true,
            (request, call) -> {
              Source<O, NotUsed> replies = messages(request, method, guard).via(handler.get());
              return respond(
                  method,
                  guard.open()
                      ? withPermit(request, replies)
                      : replies.via(whileAllowed(call.proof, guard)));
            }));
  }

  private void add(MethodDescriptor<?, ?> method, Route route) {
    routes.put("/" + method.getFullMethodName(), route);
  }

  private <I, O> CompletionStage<O> answer(
      Source<I, NotUsed> messages, Call call, BiFunction<I, Call, CompletionStage<O>> handler) {
    return messages
        .initialTimeout(UNARY_REQUEST_TIMEOUT)
        .runWith(Sink.headOption(), system)
        .thenCompose(
            message -> {
              call.checkWanted();
              return handler.apply(
                  message.orElseThrow(
                      () ->
                          Status.INTERNAL
                              .withDescription("the call has no message")
                              .asRuntimeException()),
                  call);
            });
  }

  private <O extends Message> CompletionStage<HttpResponse> respond(
      MethodDescriptor<?, O> method, Source<O, NotUsed> replies) {
    return CompletableFuture.completedFuture(
        GrpcMarshalling.marshalStream(
            replies, serializer(method), Endings.WRITER, system, unused -> Endings::trailers));
  }

  /** The permit is taken as the response starts, which it never does if the socket closes first. */
  private <O> Source<O, NotUsed> withPermit(HttpRequest request, Source<O, NotUsed> replies) {
    return Source.<O, NotUsed>lazySource(
            () -> {
              if (openCalls.tryAcquire()) {
                return whenEnded(replies, openCalls::release);
              }
              request.discardEntityBytes(system);
              return Source.failed(TOO_MANY_OPEN_CALLS.asRuntimeException());
            })
        .mapMaterializedValue(unused -> NotUsed.getInstance());
  }

  private static <O> Source<O, NotUsed> whenEnded(Source<O, NotUsed> replies, Runnable action) {
    return replies.watchTermination(
        (none, done) -> {
          done.whenComplete((ok, failure) -> action.run());
          return none;
        });
  }

  /** Ends a stream whose token has been taken away, as its next message passes. */
  private <O> Flow<O, O, NotUsed> whileAllowed(Proof proof, Guard guard) {
    AtomicLong checkedAt = new AtomicLong(ticker.nanos());
    return Flow.fromFunction(
        reply -> {
          long now = ticker.nanos();
          if (now - checkedAt.get() > RECHECK_TOKEN_AFTER) {
            checkedAt.set(now);
            Status status = check(proof, guard);
            if (!status.isOk()) {
              throw status.asRuntimeException();
            }
          }
          return reply;
        });
  }

  /** Serves a method under a second name as well. */
  public void alias(String fullMethodName, MethodDescriptor<?, ?> method) {
    routes.put(
        "/" + fullMethodName, Objects.requireNonNull(routes.get("/" + method.getFullMethodName())));
  }

  CompletionStage<HttpResponse> handle(HttpRequest request, ClientSocket socket, int streamId) {
    if (header(request, REQUIRE_READY) != null && !ready.getAsBoolean()) {
      // nginx holds only a broken socket against its server. Its probes are no gRPC calls.
      socket.close();
      return new CompletableFuture<>();
    }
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
    if (path.equals(READY_PATH)) {
      return refuse(request, Endings.status(ready.getAsBoolean() ? Status.OK : Status.UNAVAILABLE));
    }
    Route route = routes.get(path);
    if (route == null) {
      return refuse(
          request, Endings.status(Status.UNIMPLEMENTED.withDescription("unknown method " + path)));
    }
    Proof proof = socket.proofWith(header(request, "authorization"));
    Status verdict = admit(request, proof, route);
    if (!verdict.isOk()) {
      return refuse(request, Endings.status(verdict));
    }
    Call call = new Call(header(request, "grpc-timeout"), proof, access, ticker);
    socket.begin(streamId, call);
    return route
        .handler()
        .apply(request, call)
        .whenComplete((response, never) -> socket.end(streamId));
  }

  private Status check(Proof proof, Guard guard) {
    Role role = guard.role();
    Access.Decision decision = guard.open() ? Access.Decision.ALLOWED : access.decide(proof, role);
    if (decision == Access.Decision.ALLOWED) {
      return Status.OK;
    }
    denied.increment();
    return decision == Access.Decision.FORBIDDEN && role != null
        ? Status.PERMISSION_DENIED.withDescription(access.forbidden(role))
        : Status.UNAUTHENTICATED.withDescription("the bearer token is missing or unknown");
  }

  private Status admit(HttpRequest request, Proof proof, Route route) {
    Status credential = check(proof, route.guard());
    if (!credential.isOk()) {
      return credential;
    }
    String encoding = header(request, "grpc-encoding");
    if (encoding != null && !encoding.equals("gzip") && !encoding.equals("identity")) {
      return Status.UNIMPLEMENTED.withDescription("grpc-encoding must be gzip or identity");
    }
    if (route.streaming() && !route.guard().open() && !newStreams.tryTake(1)) {
      return Endings.statusOf(limits.streamsPerSecond().refuse("too many new streams"));
    }
    return Status.OK;
  }

  private <I> Source<I, NotUsed> messages(
      HttpRequest request, MethodDescriptor<I, ?> method, Guard guard) {
    int least =
        method.getType() == MethodDescriptor.MethodType.BIDI_STREAMING ? LEAST_STREAM_MESSAGE : 0;
    int largest =
        guard.open() ? LARGEST_OPEN_MESSAGE : (int) Math.max(least, limits.messageSize().value());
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
}
