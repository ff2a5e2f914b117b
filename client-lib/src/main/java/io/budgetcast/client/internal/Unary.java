package io.budgetcast.client.internal;

import static java.util.concurrent.TimeUnit.NANOSECONDS;

import io.grpc.CallOptions;
import io.grpc.ManagedChannel;
import io.grpc.MethodDescriptor;
import io.grpc.stub.ClientCalls;
import io.grpc.stub.StreamObserver;
import java.time.Duration;
import java.util.concurrent.CompletableFuture;

/** Makes a call of one request and one response. */
public final class Unary {
  private Unary() {}

  public static <I, O> CompletableFuture<O> call(
      ManagedChannel channel, MethodDescriptor<I, O> method, I request, Duration timeout) {
    CompletableFuture<O> result = new CompletableFuture<>();
    ClientCalls.asyncUnaryCall(
        channel.newCall(
            method, CallOptions.DEFAULT.withDeadlineAfter(timeout.toNanos(), NANOSECONDS)),
        request,
        new StreamObserver<>() {
          @Override
          public void onNext(O response) {
            result.complete(response);
          }

          @Override
          public void onError(Throwable failure) {
            result.completeExceptionally(failure);
          }

          @Override
          public void onCompleted() {}
        });
    return result;
  }
}
