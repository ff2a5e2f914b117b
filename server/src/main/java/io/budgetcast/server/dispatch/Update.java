package io.budgetcast.server.dispatch;

/** One message to a client. Without ads it is a heartbeat; a token of 0 is none. */
@SuppressWarnings("ArrayRecordComponent") // Boxing would cost more than all else; never compared.
public record Update(
    long[] available, long[] exhausted, long[] error, long syncToken, boolean draining) {
  public int size() {
    return available.length + exhausted.length + error.length;
  }
}
