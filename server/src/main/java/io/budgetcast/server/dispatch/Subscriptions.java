package io.budgetcast.server.dispatch;

import java.util.Arrays;
import org.roaringbitmap.IntIterator;
import org.roaringbitmap.RoaringBitmap;

/**
 * Applies subscribes and unsubscribes for the dispatcher, a slice at a time, and keeps one computer
 * for each subscribed ad.
 */
final class Subscriptions {
  /** The most ids that one message may deal with. */
  private static final int SLICE = 8192;

  /**
   * The most computers that one message may start or stop, each of which costs a hundred ids' time.
   */
  private static final int COMPUTERS_PER_SLICE = 64;

  private final Ads ads;
  private final Computers computers;
  private final Limits limits;
  private final Ticker ticker;

  Subscriptions(Ads ads, Computers computers, Limits limits, Ticker ticker) {
    this.ads = ads;
    this.computers = computers;
    this.limits = limits;
    this.ticker = ticker;
  }

  /**
   * Applies a slice of the request's ids, and returns where the next begins. Throws a {@link
   * Refusal}.
   */
  int apply(Connection connection, Request request, int from) {
    int split = request.unsubscribe().length;
    if (from < split) {
      return unsubscribe(connection.outbox, request.unsubscribe(), from);
    }
    if (from == split && !previewed(connection, request.subscribe())) {
      return from;
    }
    return split + subscribe(connection, request.subscribe(), from - split);
  }

  /**
   * Looks over a slice of a list that may not fit, and returns whether its subscribes can begin.
   */
  private boolean previewed(Connection connection, long[] ids) {
    long replicaRoom = Math.max(0, room(connection, ids) - ads.size());
    long connectionRoom = limits.adsPerConnection().value() - connection.outbox.subscriptions();
    if (ids.length <= Request.PREVIEW_ABOVE
        || ids.length <= Math.min(replicaRoom, connectionRoom)) {
      connection.preview = null;
      return true;
    }
    Preview preview = connection.preview == null ? new Preview(ids) : connection.preview;
    preview.advance(SLICE, ads, connection.outbox, replicaRoom);
    if (preview.newToConnection() > connectionRoom) {
      throw connectionIsFull();
    }
    if (preview.done() && !preview.fitsReplica()) {
      throw replicaIsFull();
    }
    connection.preview = preview.done() ? null : preview;
    return preview.done();
  }

  /**
   * How many ads the replica may hold after these subscribes. The last fiftieth of its room is for
   * the odd new ad of a client that is already here, so that a newcomer's long list cannot cost
   * that client its stream.
   */
  private long room(Connection connection, long[] ids) {
    long limit = limits.adsPerReplica().value();
    boolean odd = few(ids) && connection.established(ticker.nanos());
    return odd ? limit : limit - limit / 50;
  }

  private static boolean few(long[] ids) {
    return ids.length <= COMPUTERS_PER_SLICE;
  }

  private Refusal connectionIsFull() {
    return limits.adsPerConnection().refuse("too many ads on one connection");
  }

  private Refusal replicaIsFull() {
    return limits.adsPerReplica().refuse("this replica has no room for another ad");
  }

  private int subscribe(Connection connection, long[] ids, int from) {
    Outbox outbox = connection.outbox;
    long room = room(connection, ids);
    int[] slots = new int[Math.min(SLICE, ids.length - from)];
    int count = 0;
    boolean full = false;
    for (int started = 0; count < slots.length && started < COMPUTERS_PER_SLICE; count++) {
      Ad ad = ads.find(ids[from + count]);
      if (ad == null) {
        full = ads.size() >= room;
        if (full) {
          break;
        }
        ad = ads.add(ids[from + count]);
        ad.firstLane = few(ids) ? ReadGate.Lane.FIRST : ReadGate.Lane.BULK;
        computers.start(ad);
        started++;
      } else if (few(ids)) {
        computers.hurry(ad);
      }
      slots[count] = ad.slot;
    }
    // Before any refusal, so that ending the connection releases the ads that it has brought.
    for (int slot :
        outbox.subscribe(RoaringBitmap.bitmapOfUnordered(Arrays.copyOf(slots, count))).toArray()) {
      ads.at(slot).subscribers++;
    }
    if (outbox.subscriptions() > limits.adsPerConnection().value()) {
      throw connectionIsFull();
    }
    if (full) {
      throw replicaIsFull();
    }
    return from + count;
  }

  private int unsubscribe(Outbox outbox, long[] ids, int from) {
    RoaringBitmap slots = new RoaringBitmap();
    int to = Math.min(ids.length, from + COMPUTERS_PER_SLICE);
    for (int i = from; i < to; i++) {
      Ad ad = ads.find(ids[i]);
      if (ad != null) {
        slots.add(ad.slot);
      }
    }
    release(outbox.unsubscribe(slots).getIntIterator());
    return to;
  }

  /**
   * Takes one subscriber from each of a slice of the slots, and leaves the rest in the iterator.
   * Returns how many computers that stopped.
   */
  int release(IntIterator slots) {
    int stopped = 0;
    for (int i = 0; i < SLICE && stopped < COMPUTERS_PER_SLICE && slots.hasNext(); i++) {
      Ad ad = ads.at(slots.next());
      if (--ad.subscribers == 0) {
        ads.remove(ad);
        computers.stop(ad);
        stopped++;
      }
    }
    return stopped;
  }
}
