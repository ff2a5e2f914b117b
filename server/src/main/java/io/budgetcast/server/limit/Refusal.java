package io.budgetcast.server.limit;

import java.util.concurrent.CompletionException;

/** Ends one call or stream, for a cause that its client is told. */
public final class Refusal extends RuntimeException {
  public enum Kind {
    /** The client went past a limit. */
    LIMIT,
    /** Another attempt, perhaps at another replica, may work. */
    UNAVAILABLE,
    /** The replica's settings rule the call out. */
    NOT_CONFIGURED
  }

  private final Kind kind;

  public Refusal(Kind kind, String message) {
    super(message, null, false, false);
    this.kind = kind;
  }

  public static Refusal unavailable(String message) {
    return new Refusal(Kind.UNAVAILABLE, message);
  }

  public Kind kind() {
    return kind;
  }

  /** Strips the wrapper that a stage of a future puts around a failure. */
  public static Throwable unwrap(Throwable failure) {
    Throwable cause = failure.getCause();
    return failure instanceof CompletionException && cause != null ? cause : failure;
  }
}
