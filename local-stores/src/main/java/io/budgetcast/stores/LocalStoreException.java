package io.budgetcast.stores;

/** A child process could not be started. The message is one line that says why. */
public final class LocalStoreException extends RuntimeException {
  public LocalStoreException(String message) {
    super(message);
  }

  public LocalStoreException(String message, Throwable cause) {
    super(message, cause);
  }
}
