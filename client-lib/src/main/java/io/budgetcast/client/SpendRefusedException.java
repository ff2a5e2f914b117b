package io.budgetcast.client;

/** The server will never count a batch, however often it is sent. The message says why. */
public final class SpendRefusedException extends RuntimeException {
  private static final long serialVersionUID = 1;

  public SpendRefusedException(String message) {
    super(message);
  }
}
