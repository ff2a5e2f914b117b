package io.budgetcast.server.admin;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.concurrent.TimeUnit.SECONDS;

import akka.actor.typed.ActorSystem;
import akka.http.javadsl.ConnectionContext;
import akka.http.javadsl.Http;
import akka.http.javadsl.ServerBuilder;
import akka.http.javadsl.model.AttributeKeys;
import akka.http.javadsl.model.ContentType;
import akka.http.javadsl.model.ContentTypes;
import akka.http.javadsl.model.HttpMethods;
import akka.http.javadsl.model.HttpRequest;
import akka.http.javadsl.model.HttpResponse;
import akka.http.javadsl.model.StatusCode;
import akka.http.javadsl.model.StatusCodes;
import akka.http.javadsl.model.headers.RawHeader;
import io.budgetcast.server.access.Access;
import io.budgetcast.server.access.DashboardHosts;
import io.budgetcast.server.access.Proof;
import io.budgetcast.server.access.Role;
import java.util.Base64;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionStage;
import java.util.function.Supplier;
import javax.net.ssl.SSLEngine;
import org.jspecify.annotations.Nullable;

/** Serves HTTP on the admin port. */
public final class AdminPort {
  private static final ContentType PROMETHEUS_TEXT =
      ContentTypes.parse("text/plain; version=0.0.4; charset=utf-8");

  private static final String BASIC = "Basic ";

  private final ActorSystem<?> system;
  private final Access access;
  private final DashboardHosts hosts;
  private final Supplier<Optional<String>> stuck;
  private final Supplier<Optional<String>> unready;
  private final Supplier<String> metrics;
  private final Dashboard dashboard;

  /**
   * {@code unready} gives the reason why the replica should get no new clients, if there is one.
   */
  public AdminPort(
      ActorSystem<?> system,
      Access access,
      DashboardHosts hosts,
      Supplier<Optional<String>> stuck,
      Supplier<Optional<String>> unready,
      Supplier<String> metrics,
      Dashboard dashboard) {
    this.dashboard = dashboard;
    this.system = system;
    this.access = access;
    this.hosts = hosts;
    this.stuck = stuck;
    this.unready = unready;
    this.metrics = metrics;
  }

  /**
   * Starts to listen, and completes with the port. Without {@code engines} it speaks plain HTTP.
   */
  public CompletionStage<Integer> bind(
      String host, int port, @Nullable Supplier<SSLEngine> engines) {
    ServerBuilder server = Http.get(system).newServerAt(host, port);
    return (engines == null
            ? server
            : server.enableHttps(ConnectionContext.httpsServer(engines::get)))
        .adaptSettings(
            settings ->
                settings.withTimeouts(
                    settings
                        .getTimeouts()
                        .withIdleTimeout(scala.concurrent.duration.Duration.create(60, SECONDS))))
        .bind(this::handle)
        .thenApply(binding -> binding.localAddress().getPort());
  }

  private CompletionStage<HttpResponse> handle(HttpRequest request) {
    request.discardEntityBytes(system);
    HttpResponse response = open(request);
    if (response == null) {
      response = denial(request);
    }
    return response == null
        ? dashboard.get(request.getUri())
        : CompletableFuture.completedFuture(response);
  }

  /** The answer to a request that needs no token, or null. */
  private @Nullable HttpResponse open(HttpRequest request) {
    if (!request.method().equals(HttpMethods.GET) && !request.method().equals(HttpMethods.HEAD)) {
      return text(StatusCodes.METHOD_NOT_ALLOWED, "only GET is served")
          .addHeader(RawHeader.create("Allow", "GET, HEAD"));
    }
    return switch (request.getUri().path()) {
      case "/healthz" ->
          stuck
              .get()
              .map(why -> text(StatusCodes.SERVICE_UNAVAILABLE, why))
              .orElse(text(StatusCodes.OK, "ok"));
      case "/readyz" ->
          unready
              .get()
              .map(why -> text(StatusCodes.SERVICE_UNAVAILABLE, why))
              .orElseGet(() -> text(StatusCodes.OK, "ready"));
      case "/metrics" ->
          HttpResponse.create().withEntity(PROMETHEUS_TEXT, metrics.get().getBytes(UTF_8));
      default -> null;
    };
  }

  private @Nullable HttpResponse denial(HttpRequest request) {
    if (!hosts.allow(request.getUri().host().address())) {
      return text(
          StatusCodes.FORBIDDEN,
          "without tokens, a public name must be listed in budgetcast.access.dashboard-hosts");
    }
    String authorization =
        request.getHeader("authorization").map(header -> asBearer(header.value())).orElse(null);
    List<String> certificate =
        request
            .getAttribute(AttributeKeys.sslSession)
            .map(tls -> Proof.certificateNames(tls.getSession()))
            .orElse(null);
    return switch (access.decide(new Proof(authorization, certificate), Role.ADMIN)) {
      case UNAUTHENTICATED ->
          text(
                  StatusCodes.UNAUTHORIZED,
                  "the role admin is needed: a token, as a bearer token or as the password, or without tokens a client certificate")
              .addHeader(RawHeader.create("WWW-Authenticate", "Bearer"))
              .addHeader(RawHeader.create("WWW-Authenticate", "Basic realm=\"Budgetcast\""));
      case FORBIDDEN -> text(StatusCodes.FORBIDDEN, access.forbidden(Role.ADMIN));
      case ALLOWED -> null;
    };
  }

  /** A browser can ask only for a name and a password. The password is the token. */
  private static String asBearer(String authorization) {
    if (!authorization.regionMatches(true, 0, BASIC, 0, BASIC.length())) {
      return authorization;
    }
    try {
      String pair =
          new String(
              Base64.getDecoder().decode(authorization.substring(BASIC.length()).strip()), UTF_8);
      return "Bearer " + pair.substring(pair.indexOf(':') + 1);
    } catch (IllegalArgumentException notBase64) {
      return authorization;
    }
  }

  static HttpResponse text(StatusCode status, String line) {
    return HttpResponse.create().withStatus(status).withEntity(line + "\n");
  }
}
