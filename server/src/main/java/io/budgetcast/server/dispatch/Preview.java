package io.budgetcast.server.dispatch;

/**
 * Counts what a list of different ids would add, so that one that cannot fit is refused before it
 * has started a computer.
 */
final class Preview {
  private final long[] ids;
  private int position;
  private int newToReplica;
  private int newToConnection;

  Preview(long[] ids) {
    this.ids = ids;
  }

  /** Counts up to {@code most} more ids. */
  void advance(int most, Ads ads, Outbox outbox) {
    for (int end = Math.min(ids.length, position + most); position < end; position++) {
      Ad ad = ads.find(ids[position]);
      if (ad == null) {
        newToReplica++;
      }
      if (ad == null || !outbox.subscribed().contains(ad.slot)) {
        newToConnection++;
      }
    }
  }

  boolean done() {
    return position == ids.length;
  }

  int newToReplica() {
    return newToReplica;
  }

  int newToConnection() {
    return newToConnection;
  }
}
