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

  /** Others may start ads that have been counted, and those must not count again as lost room. */
  private long mostReplicaRoom;

  Preview(long[] ids) {
    this.ids = ids;
  }

  /** Counts up to {@code most} more ids. */
  void advance(int most, Ads ads, Outbox outbox, long replicaRoom) {
    mostReplicaRoom = Math.max(mostReplicaRoom, replicaRoom);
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

  boolean fitsReplica() {
    return newToReplica <= mostReplicaRoom;
  }

  int newToConnection() {
    return newToConnection;
  }
}
