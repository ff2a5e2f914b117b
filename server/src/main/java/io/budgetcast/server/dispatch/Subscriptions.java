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
    return from < split
        ? unsubscribe(connection.outbox, request.unsubscribe(), from)
        : split + subscribe(connection, request.subscribe(), from - split);
  }

  private int subscribe(Connection connection, long[] ids, int from) {
    Outbox outbox = connection.outbox;
    // The last fiftieth of the room is for the odd new ad of a client that is already here, so that
    // a newcomer's long list cannot cost that client its stream.
    long room = limits.adsPerReplica().value();
    room -=
        ids.length <= COMPUTERS_PER_SLICE && connection.established(ticker.nanos()) ? 0 : room / 50;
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
        computers.start(ad);
        started++;
      }
      slots[count] = ad.slot;
    }
    // Before any refusal, so that ending the connection releases the ads that it has brought.
    for (int slot :
        outbox.subscribe(RoaringBitmap.bitmapOfUnordered(Arrays.copyOf(slots, count))).toArray()) {
      ads.at(slot).subscribers++;
    }
    if (outbox.subscriptions() > limits.adsPerConnection().value()) {
      throw limits.adsPerConnection().refuse("too many ads on one connection");
    }
    if (full) {
      throw limits.adsPerReplica().refuse("this replica has no room for another ad");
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
   */
  void release(IntIterator slots) {
    int stopped = 0;
    for (int i = 0; i < SLICE && stopped < COMPUTERS_PER_SLICE && slots.hasNext(); i++) {
      Ad ad = ads.at(slots.next());
      if (--ad.subscribers == 0) {
        ads.remove(ad);
        computers.stop(ad);
        stopped++;
      }
    }
  }
}
