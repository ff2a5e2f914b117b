package io.budgetcast.integration.fault;

import io.budgetcast.stores.Ports;
import io.grpc.CallOptions;
import io.grpc.Grpc;
import io.grpc.InsecureChannelCredentials;
import io.grpc.ManagedChannel;
import io.grpc.MethodDescriptor;
import io.grpc.Status;
import io.grpc.StatusRuntimeException;
import io.grpc.stub.ClientCalls;
import java.time.Duration;
import java.util.concurrent.TimeUnit;

/** Blocking gRPC calls to one port. A socket that has failed or timed out is replaced. */
public final class ReplicaCalls implements AutoCloseable {
  private final int port;
  private ManagedChannel channel;

  public ReplicaCalls(int port) {
    this.port = port;
    channel = open();
  }

  public <I, O> O call(MethodDescriptor<I, O> method, I request, Duration timeout) {
    ManagedChannel used = current();
    try {
      return ClientCalls.blockingUnaryCall(
          used,
          method,
          CallOptions.DEFAULT.withDeadlineAfter(timeout.toMillis(), TimeUnit.MILLISECONDS),
          request);
    } catch (StatusRuntimeException e) {
      if (e.getCause() != null || e.getStatus().getCode() == Status.Code.DEADLINE_EXCEEDED) {
        replace(used);
      }
      throw e;
    }
  }

  private synchronized ManagedChannel current() {
    return channel;
  }

  private synchronized void replace(ManagedChannel used) {
    if (!used.isShutdown()) {
      used.shutdown();
      channel = open();
    }
  }

  /** gRPC's own retries are off, so that every attempt is in the record. */
  private ManagedChannel open() {
    return Grpc.newChannelBuilderForAddress(
            Ports.LOOPBACK, port, InsecureChannelCredentials.create())
        .disableRetry()
        .proxyDetector(address -> null)
        .build();
  }

  @Override
  public synchronized void close() {
    channel.shutdownNow();
  }
}
