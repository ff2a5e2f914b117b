package io.budgetcast.server.admin;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.concurrent.TimeUnit.SECONDS;

import akka.actor.typed.ActorSystem;
import akka.http.javadsl.Http;
import akka.http.javadsl.model.ContentType;
import akka.http.javadsl.model.ContentTypes;
import akka.http.javadsl.model.HttpHeader;
import akka.http.javadsl.model.HttpMethods;
import akka.http.javadsl.model.HttpRequest;
import akka.http.javadsl.model.HttpResponse;
import akka.http.javadsl.model.StatusCode;
import akka.http.javadsl.model.StatusCodes;
import akka.http.javadsl.model.headers.RawHeader;
import io.budgetcast.server.access.Access;
import io.budgetcast.server.access.Role;
import java.util.Optional;
import java.util.concurrent.CompletionStage;
import java.util.function.BooleanSupplier;
import java.util.function.Supplier;

/** Serves HTTP on the admin port. */
public final class AdminPort {
  private static final ContentType PROMETHEUS_TEXT =
      ContentTypes.parse("text/plain; version=0.0.4; charset=utf-8");

  private final ActorSystem<?> system;
  private final Access access;
  private final BooleanSupplier alive;
  private final Supplier<Optional<String>> unready;
  private final Supplier<String> metrics;

  /**
   * {@code unready} gives the reason why the replica should get no new clients, if there is one.
   */
  public AdminPort(
      ActorSystem<?> system,
      Access access,
      BooleanSupplier alive,
      Supplier<Optional<String>> unready,
      Supplier<String> metrics) {
    this.system = system;
    this.access = access;
    this.alive = alive;
    this.unready = unready;
    this.metrics = metrics;
  }

  /** Starts to listen, and completes with the port. */
  public CompletionStage<Integer> bind(String host, int port) {
    return Http.get(system)
        .newServerAt(host, port)
        .adaptSettings(
            settings ->
                settings.withTimeouts(
                    settings
                        .getTimeouts()
                        .withIdleTimeout(scala.concurrent.duration.Duration.create(60, SECONDS))))
        .bindSync(this::handle)
        .thenApply(binding -> binding.localAddress().getPort());
  }

  private HttpResponse handle(HttpRequest request) {
    request.discardEntityBytes(system);
    if (!request.method().equals(HttpMethods.GET) && !request.method().equals(HttpMethods.HEAD)) {
      return text(StatusCodes.METHOD_NOT_ALLOWED, "only GET is served")
          .addHeader(RawHeader.create("Allow", "GET, HEAD"));
    }
    return switch (request.getUri().path()) {
      case "/healthz" ->
          alive.getAsBoolean()
              ? text(StatusCodes.OK, "ok")
              : text(StatusCodes.SERVICE_UNAVAILABLE, "the dispatcher is stuck");
      case "/readyz" ->
          unready
              .get()
              .map(why -> text(StatusCodes.SERVICE_UNAVAILABLE, why))
              .orElseGet(() -> text(StatusCodes.OK, "ready"));
      case "/metrics" ->
          HttpResponse.create().withEntity(PROMETHEUS_TEXT, metrics.get().getBytes(UTF_8));
      default -> guarded(request);
    };
  }

  private HttpResponse guarded(HttpRequest request) {
    return switch (access.decide(
        request.getHeader("authorization").map(HttpHeader::value).orElse(null), Role.ADMIN)) {
      case UNAUTHENTICATED ->
          text(StatusCodes.UNAUTHORIZED, "a bearer token with the role admin is needed")
              .addHeader(RawHeader.create("WWW-Authenticate", "Bearer"));
      case FORBIDDEN -> text(StatusCodes.FORBIDDEN, "the token does not have the role admin");
      case ALLOWED -> text(StatusCodes.NOT_FOUND, "no such route");
    };
  }

  private static HttpResponse text(StatusCode status, String line) {
    return HttpResponse.create().withStatus(status).withEntity(line + "\n");
  }
}
