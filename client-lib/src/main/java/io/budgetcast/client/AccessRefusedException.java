package io.budgetcast.client;

/** The server refused the client's token, or the token lacks the role for the call. */
public final class AccessRefusedException extends RuntimeException {
  private static final long serialVersionUID = 1;

  public AccessRefusedException(String message) {
    super(message);
  }
}
