package io.budgetcast.integration;

import static java.util.concurrent.TimeUnit.MILLISECONDS;
import static java.util.concurrent.TimeUnit.SECONDS;

import io.budgetcast.server.testing.RawStream;
import io.budgetcast.v1.ForwardSpendRequest;
import io.budgetcast.v1.ForwardSpendResponse;
import io.budgetcast.v1.ForwardedBatch;
import io.budgetcast.v1.SiteServiceGrpc;
import io.grpc.ManagedChannel;
import io.grpc.Server;
import io.grpc.StatusRuntimeException;
import io.grpc.netty.shaded.io.grpc.netty.NettyServerBuilder;
import io.grpc.stub.StreamObserver;
import java.io.IOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.time.Duration;
import java.util.Map;
import java.util.Queue;
import java.util.Random;
import java.util.concurrent.ArrayBlockingQueue;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;
import java.util.concurrent.ScheduledExecutorService;
import java.util.function.ToDoubleFunction;

/** Stands where other sites forward to, and passes their batches on late, or not all of them. */
final class FaultyFeed extends SiteServiceGrpc.SiteServiceImplBase implements AutoCloseable {
  private record Held(long cameAt, ForwardSpendRequest request) {}

  volatile Duration lag = Duration.ZERO;
  volatile double lossShare;

  private final Server server;
  private final ManagedChannel channel;
  private final Queue<Held> held = new ArrayBlockingQueue<>(100_000);
  private final ScheduledExecutorService thread = Executors.newSingleThreadScheduledExecutor();
  private final Random random = new Random(1);
  private final Map<Long, Integer> passed = new ConcurrentHashMap<>();
  private final Map<Long, Integer> received = new ConcurrentHashMap<>();

  FaultyFeed(int port, int targetPort) throws IOException {
    channel = RawStream.channel(targetPort);
    server =
        NettyServerBuilder.forAddress(new InetSocketAddress(InetAddress.getLoopbackAddress(), port))
            .addService(this)
            .build()
            .start();
    Future<?> unused = thread.scheduleWithFixedDelay(this::passOn, 0, 5, MILLISECONDS);
  }

  @Override
  public void forwardSpend(
      ForwardSpendRequest request, StreamObserver<ForwardSpendResponse> reply) {
    ForwardSpendRequest.Builder kept = request.toBuilder().clearBatches();
    for (ForwardedBatch batch : request.getBatchesList()) {
      count(batch, received);
      if (random.nextDouble() >= lossShare) {
        kept.addBatches(batch);
      }
    }
    held.add(new Held(System.nanoTime(), kept.build()));
    reply.onNext(ForwardSpendResponse.getDefaultInstance());
    reply.onCompleted();
  }

  /** By how many percent the events of the last minute exceed those that were passed on. */
  double percentMissing() {
    long from = System.currentTimeMillis() / 1000 - 60;
    ToDoubleFunction<Map<Long, Integer>> sum =
        counts ->
            counts.entrySet().stream()
                .filter(second -> second.getKey() > from)
                .mapToInt(Map.Entry::getValue)
                .sum();
    return 100 * (sum.applyAsDouble(received) / sum.applyAsDouble(passed) - 1);
  }

  private static void count(ForwardedBatch batch, Map<Long, Integer> bySecond) {
    batch
        .getRecentEventsMap()
        .forEach((second, events) -> bySecond.merge(second, events, Integer::sum));
  }

  private void passOn() {
    for (Held next = held.peek();
        next != null && System.nanoTime() - next.cameAt() >= lag.toNanos();
        next = held.peek()) {
      try {
        var unused =
            SiteServiceGrpc.newBlockingStub(channel)
                .withDeadlineAfter(5, SECONDS)
                .forwardSpend(next.request());
        held.remove().request().getBatchesList().forEach(batch -> count(batch, passed));
      } catch (StatusRuntimeException stillDown) {
        channel.resetConnectBackoff();
        return;
      }
    }
  }

  @Override
  public void close() {
    thread.shutdownNow();
    server.shutdownNow();
    channel.shutdownNow();
  }
}
