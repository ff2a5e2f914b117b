package io.budgetcast.server.grpc.transport;

import io.budgetcast.server.access.Access;
import io.budgetcast.server.access.Proof;
import io.budgetcast.server.time.Ticker;
import io.grpc.Status;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionStage;
import java.util.concurrent.TimeUnit;
import java.util.function.Supplier;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/** Tells a handler whether anyone still waits for its answer. */
public final class Call {
  private static final Pattern TIMEOUT = Pattern.compile("(\\d{1,8})([HMSmun])");

  private final Ticker ticker;
  final Proof proof;
  private final Access access;
  private final long beganAt;
  private final long allowedNanos;
  private final CompletableFuture<Void> cancelled = new CompletableFuture<>();

  /** Takes the header {@code grpc-timeout}. One that is missing or malformed sets no deadline. */
  Call(@Nullable String timeout, Proof proof, Access access, Ticker ticker) {
    this.proof = proof;
    this.access = access;
    this.ticker = ticker;
    beganAt = ticker.nanos();
    allowedNanos = timeout == null ? Long.MAX_VALUE : nanos(timeout);
  }

  private static long nanos(String timeout) {
    Matcher parts = TIMEOUT.matcher(timeout);
    if (!parts.matches()) {
      return Long.MAX_VALUE;
    }
    TimeUnit unit =
        switch (parts.group(2)) {
          case "H" -> TimeUnit.HOURS;
          case "M" -> TimeUnit.MINUTES;
          case "S" -> TimeUnit.SECONDS;
          case "m" -> TimeUnit.MILLISECONDS;
          case "u" -> TimeUnit.MICROSECONDS;
          default -> TimeUnit.NANOSECONDS;
        };
    return unit.toNanos(Long.parseLong(parts.group(1)));
  }

  /** The name of the caller's token or certificate, or empty. */
  public String callerName() {
    return access.nameOf(proof);
  }

  void cancel() {
    cancelled.complete(null);
  }

  /** Throws if the client has cancelled, or its deadline has passed. */
  public void checkWanted() {
    if (cancelled.isDone()) {
      throw Status.CANCELLED.asRuntimeException();
    }
    if (ticker.nanos() - beganAt >= allowedNanos) {
      throw Status.DEADLINE_EXCEEDED
          .withDescription("the call's deadline has passed")
          .asRuntimeException();
    }
  }

  /** Ends work that has a future of its own when the client cancels, or at its deadline. */
  public <T> CompletionStage<T> bound(CompletableFuture<T> work) {
    CompletableFuture<Void> unused =
        cancelled.thenRun(() -> work.completeExceptionally(Status.CANCELLED.asRuntimeException()));
    return work.orTimeout(allowedNanos - (ticker.nanos() - beganAt), TimeUnit.NANOSECONDS);
  }

  /** A step of the call that may have to wait, and throws if the call is given up by then. */
  public <T> Supplier<T> ifStillWanted(Supplier<T> step) {
    return () -> {
      checkWanted();
      return step.get();
    };
  }
}
