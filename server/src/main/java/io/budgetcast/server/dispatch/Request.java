package io.budgetcast.server.dispatch;

/** What one message of a client asks for. Unsubscribes come first; a token of 0 is none. */
@SuppressWarnings("ArrayRecordComponent") // Boxing would cost more than all else; never compared.
public record Request(
    long[] unsubscribe, long[] subscribe, long syncToken, String clientName, boolean passRates) {
  int size() {
    return unsubscribe.length + subscribe.length;
  }
}
