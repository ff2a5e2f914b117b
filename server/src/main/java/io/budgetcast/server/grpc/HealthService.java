package io.budgetcast.server.grpc;

import akka.NotUsed;
import akka.stream.javadsl.Flow;
import akka.stream.javadsl.Source;
import io.budgetcast.server.grpc.transport.Router;
import io.grpc.Status;
import io.grpc.health.v1.HealthCheckRequest;
import io.grpc.health.v1.HealthCheckResponse;
import io.grpc.health.v1.HealthCheckResponse.ServingStatus;
import io.grpc.health.v1.HealthGrpc;
import java.time.Duration;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionStage;
import java.util.concurrent.atomic.AtomicReference;
import java.util.function.BooleanSupplier;

/** Standard gRPC health. It follows readiness, and needs no token, since probes cannot send one. */
public final class HealthService {
  private static final Duration LOOK_EVERY = Duration.ofMillis(250);

  private final BooleanSupplier ready;

  public HealthService(BooleanSupplier ready) {
    this.ready = ready;
  }

  public void addTo(Router router) {
    router.unary(HealthGrpc.getCheckMethod(), Router.Guard.OPEN, this::check);
    router.stream(HealthGrpc.getWatchMethod(), Router.Guard.OPEN, this::watch);
  }

  private CompletionStage<HealthCheckResponse> check(HealthCheckRequest request) {
    HealthCheckResponse response = health(request);
    if (response.getStatus() == ServingStatus.SERVICE_UNKNOWN) {
      throw Status.NOT_FOUND.withDescription("unknown service").asRuntimeException();
    }
    return CompletableFuture.completedFuture(response);
  }

  private Flow<HealthCheckRequest, HealthCheckResponse, NotUsed> watch() {
    AtomicReference<HealthCheckResponse> last = new AtomicReference<>();
    return Flow.<HealthCheckRequest>create()
        .take(1)
        .flatMapConcat(request -> Source.tick(Duration.ZERO, LOOK_EVERY, request))
        .map(this::health)
        .filter(health -> !health.equals(last.getAndSet(health)));
  }

  private HealthCheckResponse health(HealthCheckRequest request) {
    ServingStatus status = ready.getAsBoolean() ? ServingStatus.SERVING : ServingStatus.NOT_SERVING;
    boolean known =
        request.getService().isEmpty()
            || ReflectionService.serviceNames().contains(request.getService());
    return HealthCheckResponse.newBuilder()
        .setStatus(known ? status : ServingStatus.SERVICE_UNKNOWN)
        .build();
  }
}
