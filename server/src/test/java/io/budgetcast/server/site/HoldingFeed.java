package io.budgetcast.server.site;

import io.budgetcast.server.testing.LedgerReplica;
import io.budgetcast.v1.ForwardSpendRequest;
import io.budgetcast.v1.ForwardSpendResponse;
import io.budgetcast.v1.ForwardedBatch;
import io.budgetcast.v1.SiteServiceGrpc;
import io.grpc.Server;
import io.grpc.netty.shaded.io.grpc.netty.NettyServerBuilder;
import io.grpc.stub.StreamObserver;
import java.io.IOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;

/**
 * Stands in for a site, acknowledges what is forwarded to it, and passes that on only when told.
 */
final class HoldingFeed extends SiteServiceGrpc.SiteServiceImplBase implements AutoCloseable {
  private final List<ForwardSpendRequest> held = new CopyOnWriteArrayList<>();
  private final Server server;

  HoldingFeed(int port) throws IOException {
    server =
        NettyServerBuilder.forAddress(new InetSocketAddress(InetAddress.getLoopbackAddress(), port))
            .addService(this)
            .build()
            .start();
  }

  int port() {
    return server.getPort();
  }

  @Override
  public void forwardSpend(
      ForwardSpendRequest request, StreamObserver<ForwardSpendResponse> reply) {
    held.add(request);
    reply.onNext(ForwardSpendResponse.getDefaultInstance());
    reply.onCompleted();
  }

  long sequences() {
    return held.stream()
        .flatMap(request -> request.getBatchesList().stream())
        .map(ForwardedBatch::getSequence)
        .distinct()
        .count();
  }

  void passOn(LedgerReplica site) {
    for (ForwardSpendRequest request : held) {
      ForwardSpendResponse unused =
          SiteServiceGrpc.newBlockingStub(site.calls.channel).forwardSpend(request);
    }
  }

  @Override
  public void close() {
    server.shutdownNow();
  }
}
