package io.budgetcast.server.settings;

/** Stops start-up for a cause that the operator can mend. The message is one complete line. */
public final class StartupException extends RuntimeException {
  public StartupException(String message) {
    super(message);
  }

  public StartupException(String message, Throwable cause) {
    super(message, cause);
  }
}
