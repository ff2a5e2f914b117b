package io.budgetcast.server.dispatch;

import java.util.Arrays;

/** What one message of a client asks for. Unsubscribes come first; a token of 0 is none. */
@SuppressWarnings("ArrayRecordComponent") // Boxing would cost more than all else; never compared.
public record Request(long[] unsubscribe, long[] subscribe, long syncToken, String clientName) {
  /** More subscribes than this get a {@link Preview}. The client library never sends as many. */
  static final int PREVIEW_ABOVE = 8192;

  /** The same request, in which subscribes that may get a preview have no id twice. */
  Request withoutRepeats() {
    if (subscribe.length <= PREVIEW_ABOVE) {
      return this;
    }
    long[] ids = subscribe.clone();
    Arrays.sort(ids);
    int kept = 1;
    for (long id : ids) {
      if (id != ids[kept - 1]) {
        ids[kept++] = id;
      }
    }
    return new Request(
        unsubscribe, kept == ids.length ? ids : Arrays.copyOf(ids, kept), syncToken, clientName);
  }

  int size() {
    return unsubscribe.length + subscribe.length;
  }
}
