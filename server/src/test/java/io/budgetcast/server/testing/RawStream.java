package io.budgetcast.server.testing;

import static java.util.concurrent.TimeUnit.SECONDS;
import static org.assertj.core.api.Assertions.assertThat;

import io.budgetcast.v1.AdBudgetServiceGrpc;
import io.budgetcast.v1.BudgetStatus;
import io.budgetcast.v1.BudgetStatusMessage;
import io.budgetcast.v1.BudgetStatusSubscriptionRequest;
import io.budgetcast.v1.WatchRequest;
import io.budgetcast.v1.WatchResponse;
import io.grpc.CallOptions;
import io.grpc.ClientCall;
import io.grpc.ManagedChannel;
import io.grpc.Metadata;
import io.grpc.MethodDescriptor;
import io.grpc.Status;
import io.grpc.netty.shaded.io.grpc.netty.NettyChannelBuilder;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;

/**
 * A stream on a socket of its own, with none of the client library's help. It records all it gets.
 */
public final class RawStream<I, O> implements AutoCloseable {
  public final List<O> received = Collections.synchronizedList(new ArrayList<>());
  public final Map<Long, BudgetStatus> statuses = new ConcurrentHashMap<>();
  public final CompletableFuture<Status> ended = new CompletableFuture<>();

  private final ManagedChannel channel;
  private final ClientCall<I, O> call;

  public static ManagedChannel channel(int port) {
    return NettyChannelBuilder.forAddress("127.0.0.1", port)
        .usePlaintext()
        .flowControlWindow(65_535)
        .build();
  }

  public static RawStream<WatchRequest, WatchResponse> watch(int port) {
    return new RawStream<>(
            channel(port), AdBudgetServiceGrpc.getWatchBudgetsMethod(), CallOptions.DEFAULT)
        .read();
  }

  public static RawStream<BudgetStatusSubscriptionRequest, BudgetStatusMessage> oneAd(int port) {
    return new RawStream<>(
            channel(port),
            AdBudgetServiceGrpc.getSubscribeToBudgetStatusMethod(),
            CallOptions.DEFAULT)
        .read();
  }

  public static WatchRequest subscribe(long token, long... ads) {
    return WatchRequest.newBuilder()
        .addAllSubscribe(Arrays.stream(ads).boxed().toList())
        .setSyncToken(token)
        .build();
  }

  public static BudgetStatusSubscriptionRequest toggle(long ad, boolean on) {
    return BudgetStatusSubscriptionRequest.newBuilder()
        .setAdId(ad)
        .setSubscriptionToggle(on)
        .build();
  }

  /** Starts the call, and reads nothing until {@link #read}. */
  public RawStream(ManagedChannel channel, MethodDescriptor<I, O> method, CallOptions options) {
    this.channel = channel;
    call = channel.newCall(method, options);
    call.start(
        new ClientCall.Listener<>() {
          @Override
          public void onMessage(O message) {
            received.add(message);
            if (message instanceof BudgetStatusMessage one) {
              statuses.put(one.getAdId(), one.getBudgetStatus());
            } else if (message instanceof WatchResponse many) {
              many.getAvailableList().forEach(ad -> statuses.put(ad, BudgetStatus.BudgetAvailable));
              many.getExhaustedList().forEach(ad -> statuses.put(ad, BudgetStatus.BudgetExhausted));
              many.getErrorList().forEach(ad -> statuses.put(ad, BudgetStatus.BudgetError));
            }
          }

          @Override
          public void onClose(Status status, Metadata trailers) {
            ended.complete(status);
          }
        },
        new Metadata());
  }

  public RawStream<I, O> read() {
    call.request(Integer.MAX_VALUE);
    return this;
  }

  public RawStream<I, O> send(I message) {
    call.sendMessage(message);
    return this;
  }

  public void halfClose() {
    call.halfClose();
  }

  public void cancel() {
    call.cancel("the test is done with it", null);
  }

  public List<O> messages() {
    return List.copyOf(received);
  }

  public void awaitStatus(long ad, BudgetStatus status) {
    Eventually.eventually(
        () -> assertThat(statuses.get(ad)).as("ad %d, stream %s", ad, ended).isEqualTo(status));
  }

  public Status awaitEnd() {
    return ended.orTimeout(45, SECONDS).join();
  }

  @Override
  public void close() {
    channel.shutdownNow();
  }
}
