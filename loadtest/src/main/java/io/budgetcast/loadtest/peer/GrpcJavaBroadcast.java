package io.budgetcast.loadtest.peer;

import io.budgetcast.cli.Logs;
import io.budgetcast.v1.AdBudgetServiceGrpc;
import io.budgetcast.v1.Budget;
import io.budgetcast.v1.BudgetAdminServiceGrpc;
import io.budgetcast.v1.PutBudgetsRequest;
import io.budgetcast.v1.PutBudgetsResponse;
import io.budgetcast.v1.WatchRequest;
import io.budgetcast.v1.WatchResponse;
import io.grpc.InsecureServerCredentials;
import io.grpc.netty.shaded.io.grpc.netty.NettyServerBuilder;
import io.grpc.stub.ServerCallStreamObserver;
import io.grpc.stub.StreamObserver;
import java.io.IOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;

/** The same as {@link BareBroadcast} on grpc-java and Netty, to show what Akka gRPC costs. */
public final class GrpcJavaBroadcast {
  private final List<StreamObserver<WatchResponse>> streams = new CopyOnWriteArrayList<>();

  private GrpcJavaBroadcast() {}

  public static void main(String[] arguments) throws IOException, InterruptedException {
    Logs.configure(false, "warn");
    GrpcJavaBroadcast broadcast = new GrpcJavaBroadcast();
    NettyServerBuilder.forAddress(
            new InetSocketAddress(InetAddress.getLoopbackAddress(), Integer.parseInt(arguments[0])),
            InsecureServerCredentials.create())
        .directExecutor()
        .addService(broadcast.new Writes())
        .addService(broadcast.new Watches())
        .build()
        .start()
        .awaitTermination();
  }

  private synchronized void send(List<StreamObserver<WatchResponse>> to, List<Long> adIds) {
    WatchResponse change = WatchResponse.newBuilder().addAllAvailable(adIds).build();
    to.forEach(stream -> stream.onNext(change));
  }

  private final class Writes extends BudgetAdminServiceGrpc.BudgetAdminServiceImplBase {
    @Override
    public void putBudgets(PutBudgetsRequest put, StreamObserver<PutBudgetsResponse> answer) {
      send(streams, put.getBudgetsList().stream().map(Budget::getAdId).toList());
      answer.onNext(PutBudgetsResponse.getDefaultInstance());
      answer.onCompleted();
    }
  }

  private final class Watches extends AdBudgetServiceGrpc.AdBudgetServiceImplBase {
    @Override
    public StreamObserver<WatchRequest> watchBudgets(StreamObserver<WatchResponse> responses) {
      // With this handler, a message to a client that has just gone is dropped and does not throw.
      ((ServerCallStreamObserver<WatchResponse>) responses)
          .setOnCancelHandler(() -> streams.remove(responses));
      streams.add(responses);
      return new StreamObserver<>() {
        @Override
        public void onNext(WatchRequest request) {
          send(List.of(responses), request.getSubscribeList());
        }

        @Override
        public void onError(Throwable cause) {}

        @Override
        public void onCompleted() {}
      };
    }
  }
}
