package io.budgetcast.integration.upgrade;

import static org.awaitility.Awaitility.await;

import io.grpc.Status;
import io.grpc.StatusRuntimeException;
import java.time.Duration;
import java.util.concurrent.Callable;

/** The one failure that an upgrade may cause, and only for a while. */
final class Unavailability {
  private static final Duration LONGEST = Duration.ofSeconds(45);

  private Unavailability() {}

  /** Repeats the call while it is UNAVAILABLE. Any other failure is thrown at once. */
  static <T> T outlast(Callable<T> call) {
    return await()
        .pollInSameThread()
        .dontCatchUncaughtExceptions()
        .pollDelay(Duration.ZERO)
        .pollInterval(Duration.ofMillis(20))
        .atMost(LONGEST)
        .ignoreExceptionsMatching(
            failure ->
                failure instanceof StatusRuntimeException refusal
                    && refusal.getStatus().getCode() == Status.Code.UNAVAILABLE)
        .until(call, answer -> true);
  }
}
