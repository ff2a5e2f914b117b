package io.budgetcast.server.grpc.transport;

import akka.Done;
import akka.NotUsed;
import akka.actor.typed.ActorSystem;
import akka.http.impl.engine.http2.Http2$;
import akka.http.impl.engine.http2.Http2Blueprint;
import akka.http.impl.engine.http2.NoOpTelemetry$;
import akka.http.impl.engine.rendering.DateHeaderRendering;
import akka.http.scaladsl.Http;
import akka.http.scaladsl.HttpExt;
import akka.http.scaladsl.model.HttpRequest;
import akka.http.scaladsl.model.HttpResponse;
import akka.http.scaladsl.settings.ServerSettings;
import akka.stream.TLSClosing;
import akka.stream.TLSProtocol;
import akka.stream.javadsl.BidiFlow;
import akka.stream.javadsl.Flow;
import akka.stream.javadsl.Keep;
import akka.stream.javadsl.Sink;
import akka.stream.javadsl.Source;
import akka.stream.javadsl.TLS;
import akka.stream.javadsl.Tcp;
import akka.util.ByteString;
import io.budgetcast.server.limit.Limits;
import io.budgetcast.server.limit.Quota;
import io.budgetcast.server.limit.Refusal;
import io.budgetcast.server.time.Ticker;
import java.time.Duration;
import java.util.Optional;
import java.util.concurrent.CompletionStage;
import java.util.function.Supplier;
import javax.net.ssl.SSLEngine;
import org.jspecify.annotations.Nullable;
import scala.jdk.javaapi.FutureConverters;

/**
 * Accepts sockets and runs HTTP/2 on each.
 *
 * <p>Akka HTTP's public binding leaves no place for {@link FrameGuard}, so this class stacks the
 * same layers itself, from {@code Http2Blueprint}. That is internal API, in a version that is
 * final.
 */
public final class GrpcPort implements AutoCloseable {
  private final akka.actor.ActorSystem system;
  private final ServerSettings settings;
  private final Quota sockets;

  /**
   * Built once, since priming Akka's header parsers costs more than all else about a new socket.
   */
  private final BidiFlow<HttpResponse, ByteString, ByteString, HttpRequest, ?> stack;

  private final Router router;
  private final @Nullable Supplier<SSLEngine> engines;
  private final Duration deadPeerAfter;
  private final Ticker ticker;

  private Tcp.@Nullable ServerBinding binding;

  public GrpcPort(
      ActorSystem<?> typed,
      Router router,
      @Nullable Supplier<SSLEngine> engines,
      Limits limits,
      Duration deadPeerAfter,
      Ticker ticker) {
    system = typed.classicSystem();
    settings = (ServerSettings) akka.http.javadsl.settings.ServerSettings.create(system);
    sockets = new Quota(limits.sockets(), "too many sockets");
    this.router = router;
    this.engines = engines;
    this.deadPeerAfter = deadPeerAfter;
    this.ticker = ticker;
    DateHeaderRendering dates = ((HttpExt) Http.get(system)).dateHeaderRendering();
    stack =
        Http2Blueprint.serverStack(
                settings,
                system.log(),
                Http2Blueprint.serverStack$default$3(),
                false,
                NoOpTelemetry$.MODULE$,
                dates)
            .asJava();
  }

  private Flow<ByteString, ByteString, CompletionStage<Done>> perSocket() {
    ClientSocket socket = new ClientSocket();
    Flow<HttpRequest, HttpResponse, NotUsed> handler =
        Http2Blueprint.handleWithStreamIdHeader(
                settings.http2Settings().maxConcurrentStreams(),
                request ->
                    FutureConverters.asScala(
                        router
                            .handle(
                                request,
                                socket,
                                (Integer)
                                    request.getAttribute(Http2$.MODULE$.streamId()).orElseThrow())
                            .thenApply(HttpResponse.class::cast)),
                system.dispatcher())
            .asJava();
    Flow<ByteString, ByteString, NotUsed> http2 =
        handler.join(stack).join(new FrameGuard(socket, deadPeerAfter, ticker));
    return (engines == null ? http2 : http2.join(tls(engines, socket)))
        .watchTermination(Keep.right());
  }

  /** Starts to listen, and completes with the port. */
  public CompletionStage<Integer> bind(String host, int port) {
    return Tcp.get(system)
        .bind(host, port, settings.backlog(), settings.getSocketOptions(), false, Optional.empty())
        .to(Sink.foreach(this::serve))
        .run(system)
        .thenApply(
            bound -> {
              binding = bound;
              return bound.localAddress().getPort();
            });
  }

  private void serve(Tcp.IncomingConnection socket) {
    try {
      sockets.take(1);
    } catch (Refusal full) {
      socket.handleWith(Flow.fromSinkAndSourceCoupled(Sink.cancelled(), Source.empty()), system);
      return;
    }
    perSocket().join(socket.flow()).run(system).whenComplete((done, failure) -> sockets.release(1));
  }

  private static BidiFlow<ByteString, ByteString, ByteString, ByteString, NotUsed> tls(
      Supplier<SSLEngine> engines, ClientSocket socket) {
    Flow<ByteString, TLSProtocol.SslTlsOutbound, NotUsed> wrap =
        Flow.fromFunction(TLSProtocol.SendBytes::new);
    Flow<TLSProtocol.SslTlsInbound, ByteString, NotUsed> unwrap =
        Flow.<TLSProtocol.SslTlsInbound>create()
            .collectType(TLSProtocol.SessionBytes.class)
            .map(
                piece -> {
                  socket.securedBy(piece.session());
                  return piece.bytes();
                });
    return BidiFlow.fromFlows(wrap, unwrap).atop(TLS.create(engines, TLSClosing.eagerClose()));
  }

  /** Stops accepting sockets. Open ones end with the actor system. */
  @Override
  public void close() {
    if (binding != null) {
      binding.unbind();
    }
  }
}
