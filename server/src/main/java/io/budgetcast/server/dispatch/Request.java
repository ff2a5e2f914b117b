package io.budgetcast.server.dispatch;

import java.util.Arrays;

/** What one message of a client asks for. Unsubscribes come first; a token of 0 is none. */
@SuppressWarnings("ArrayRecordComponent") // Boxing would cost more than all else; never compared.
public record Request(long[] unsubscribe, long[] subscribe, long syncToken, String clientName) {
  int size() {
    return unsubscribe.length + subscribe.length;
  }

  /**
   * The ids from {@code from} up to {@code to} of both lists in a row; the last slice has the
   * token.
   */
  Request slice(int from, int to) {
    if (from == 0 && to == size()) {
      return this;
    }
    int split = unsubscribe.length;
    return new Request(
        Arrays.copyOfRange(unsubscribe, Math.min(from, split), Math.min(to, split)),
        Arrays.copyOfRange(subscribe, Math.max(from - split, 0), Math.max(to - split, 0)),
        to == size() ? syncToken : 0,
        clientName);
  }
}
