package io.budgetcast.cli.operate;

import com.google.common.base.Ascii;
import com.google.common.base.Throwables;
import com.google.common.util.concurrent.Uninterruptibles;
import com.google.errorprone.annotations.CanIgnoreReturnValue;
import io.budgetcast.dialer.Dialer;
import io.budgetcast.dialer.SocketThread;
import io.budgetcast.v1.BudgetAdminServiceGrpc;
import io.budgetcast.v1.BudgetUpdate;
import io.budgetcast.v1.GetBudgetsRequest;
import io.budgetcast.v1.GetBudgetsResponse;
import io.budgetcast.v1.InsightServiceGrpc;
import io.budgetcast.v1.ListBudgetsRequest;
import io.budgetcast.v1.ListBudgetsResponse;
import io.budgetcast.v1.UpdateBudgetsRequest;
import io.grpc.CallOptions;
import io.grpc.ManagedChannel;
import io.grpc.MethodDescriptor;
import io.grpc.Status;
import io.grpc.StatusRuntimeException;
import io.grpc.stub.ClientCalls;
import java.io.IOException;
import java.time.Duration;
import java.util.List;
import java.util.Objects;
import java.util.concurrent.TimeUnit;
import org.jspecify.annotations.Nullable;

/** Calls a server. Every call may be repeated, and is if the server is unavailable. */
final class Remote implements AutoCloseable {
  /** Well within a server's usual limit for one call. */
  static final int ADS_PER_CALL = 2000;

  private static final Duration PATIENCE = Duration.ofSeconds(60);
  private static final int ATTEMPTS = 4;

  private final String address;
  private final Dialer dialer;
  private final SocketThread thread = new SocketThread();
  private @Nullable ManagedChannel channel;

  Remote(String address, Dialer dialer) {
    this.address = address;
    this.dialer = dialer;
  }

  /** Throws {@link CommandFailure}. */
  @CanIgnoreReturnValue
  <I, O> O call(MethodDescriptor<I, O> method, I request) {
    for (int attempt = 1; ; attempt++) {
      try {
        if (channel == null) {
          channel = dialer.dial(thread);
        }
        return ClientCalls.blockingUnaryCall(
            channel, method, CallOptions.DEFAULT.withDeadlineAfter(PATIENCE), request);
      } catch (IOException e) {
        throw new CommandFailure(
            CommandFailure.FAILED, "cannot reach " + address + ": " + e.getMessage());
      } catch (StatusRuntimeException e) {
        Status status = e.getStatus();
        if (status.getCode() != Status.Code.UNAVAILABLE || attempt == ATTEMPTS) {
          throw failure(status);
        }
        hangUp();
        Uninterruptibles.sleepUninterruptibly(Duration.ofMillis(100L * attempt));
      }
    }
  }

  private CommandFailure failure(Status status) {
    String said = Objects.requireNonNullElse(status.getDescription(), status.getCode().name());
    Throwable cause = status.getCause();
    if (cause != null) {
      return new CommandFailure(
          CommandFailure.FAILED,
          "cannot reach "
              + address
              + ": "
              + Ascii.truncate(
                  String.valueOf(Throwables.getRootCause(cause).getMessage()), 150, "...")
              + "; check --server and --tls");
    }
    return switch (status.getCode()) {
      case UNAUTHENTICATED, PERMISSION_DENIED -> CommandFailure.denied(said);
      case NOT_FOUND -> new CommandFailure(CommandFailure.NOT_FOUND, said);
      case ABORTED -> new CommandFailure(CommandFailure.STALE, said);
      case UNIMPLEMENTED ->
          new CommandFailure(
              CommandFailure.FAILED,
              address + ": " + said + "; upgrade the replicas before this command");
      case INVALID_ARGUMENT -> new CommandFailure(CommandFailure.USAGE, said);
      default ->
          new CommandFailure(
              CommandFailure.FAILED,
              address
                  + ": "
                  + said
                  + (said.contains("closed") ? "; check --server and --tls" : ""));
    };
  }

  /** Up to {@link #ADS_PER_CALL} ads. */
  ListBudgetsResponse stored(List<Long> adIds) {
    return call(
        InsightServiceGrpc.getListBudgetsMethod(),
        ListBudgetsRequest.newBuilder().addAllAdIds(adIds).build());
  }

  void update(List<BudgetUpdate> updates, boolean checkOnly) {
    call(
        BudgetAdminServiceGrpc.getUpdateBudgetsMethod(),
        UpdateBudgetsRequest.newBuilder().addAllUpdates(updates).setCheckOnly(checkOnly).build());
  }

  GetBudgetsResponse reports(List<Long> adIds) {
    return call(
        BudgetAdminServiceGrpc.getGetBudgetsMethod(),
        GetBudgetsRequest.newBuilder().addAllAdIds(adIds).build());
  }

  @Override
  public void close() {
    hangUp();
    thread.close();
  }

  private void hangUp() {
    if (channel != null) {
      channel.shutdownNow();
      try {
        // Its last tasks would be refused, and logged, by a thread that has ended.
        boolean unused = channel.awaitTermination(1, TimeUnit.SECONDS);
      } catch (InterruptedException e) {
        Thread.currentThread().interrupt();
      }
      channel = null;
    }
  }
}
