package io.budgetcast.client.internal;

import static java.util.concurrent.TimeUnit.SECONDS;

import io.budgetcast.v1.AdBudgetServiceGrpc;
import io.budgetcast.v1.WatchRequest;
import io.budgetcast.v1.WatchResponse;
import io.grpc.InsecureServerCredentials;
import io.grpc.Server;
import io.grpc.netty.shaded.io.grpc.netty.NettyServerBuilder;
import io.grpc.stub.ServerCallStreamObserver;
import io.grpc.stub.StreamObserver;
import java.io.IOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.util.Objects;
import java.util.concurrent.BlockingQueue;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.LinkedBlockingQueue;
import java.util.function.UnaryOperator;

/** A gRPC server on a real socket, whose every word the test dictates. */
final class ScriptedServer extends AdBudgetServiceGrpc.AdBudgetServiceImplBase
    implements AutoCloseable {
  final BlockingQueue<Call> calls = new LinkedBlockingQueue<>();
  private final Server server;

  ScriptedServer() throws IOException {
    this(InetAddress.getLoopbackAddress());
  }

  ScriptedServer(InetAddress address) throws IOException {
    server =
        NettyServerBuilder.forAddress(
                new InetSocketAddress(address, 0), InsecureServerCredentials.create())
            .addService(this)
            .build()
            .start();
  }

  int port() {
    return server.getPort();
  }

  Call accept() throws InterruptedException {
    return Objects.requireNonNull(calls.poll(30, SECONDS), "no client came");
  }

  @Override
  public StreamObserver<WatchRequest> watchBudgets(StreamObserver<WatchResponse> responses) {
    ((ServerCallStreamObserver<WatchResponse>) responses).setOnCancelHandler(() -> {});
    Call call = new Call(responses);
    calls.add(call);
    return call;
  }

  @Override
  public void close() {
    server.shutdownNow();
  }

  static final class Call implements StreamObserver<WatchRequest> {
    final StreamObserver<WatchResponse> responses;
    final BlockingQueue<WatchRequest> requests = new LinkedBlockingQueue<>();
    final CompletableFuture<Void> closed = new CompletableFuture<>();

    Call(StreamObserver<WatchResponse> responses) {
      this.responses = responses;
    }

    WatchRequest request() throws InterruptedException {
      return Objects.requireNonNull(requests.poll(30, SECONDS), "no request came");
    }

    Call say(UnaryOperator<WatchResponse.Builder> fill) {
      responses.onNext(fill.apply(WatchResponse.newBuilder()).build());
      return this;
    }

    /** Announces heartbeats so far apart that a test can move the clock by minutes. */
    Call sendFirstResponse() {
      return say(first -> first.setHeartbeatMillis(3_600_000).setServerName("scripted"));
    }

    /** Answers the next request with "available". */
    Call answer() throws InterruptedException {
      WatchRequest request = request();
      return say(
          response ->
              response
                  .addAllAvailable(request.getSubscribeList())
                  .setSyncToken(request.getSyncToken()));
    }

    @Override
    public void onNext(WatchRequest request) {
      requests.add(request);
    }

    @Override
    public void onError(Throwable cause) {
      closed.complete(null);
    }

    @Override
    public void onCompleted() {
      closed.complete(null);
    }
  }
}
