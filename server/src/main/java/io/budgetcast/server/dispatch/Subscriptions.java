package io.budgetcast.server.dispatch;

import io.budgetcast.server.limit.Limit;
import io.budgetcast.server.limit.Limits;
import it.unimi.dsi.fastutil.longs.LongArrayList;
import java.util.ArrayList;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Set;
import org.roaringbitmap.IntIterator;
import org.roaringbitmap.RoaringBitmap;

/**
 * Applies subscribes and unsubscribes for the dispatcher, a slice at a time, and keeps one computer
 * for each ad that is subscribed, or whose spend a group needs.
 *
 * <p>An ad past a limit costs only itself. It is answered with an error, waits on its connection,
 * and is admitted when there is room.
 */
final class Subscriptions {
  /** The most ids that one message may deal with. */
  private static final int SLICE = 8192;

  /**
   * The most computers that one message may start or stop, each of which costs a hundred ids' time.
   */
  private static final int COMPUTERS_PER_SLICE = 64;

  /** One connection gets one share, so that it cannot use up the places of all others. */
  private static final int SHARES_OF_WAITING_ADS = 4;

  private final Ads ads;
  private final Computers computers;
  private final Limits limits;
  private long waitingAds;

  /** The connections that have waiting ads, in the order of their next turns. */
  private final Set<Connection> waiters = new LinkedHashSet<>();

  /** Whether any ad was waiting for room on the replica when that was last looked at. */
  private boolean roomIsPromised;

  /** Rises whenever a waiting ad may have become admissible. */
  private long roomVersion;

  Subscriptions(Ads ads, Computers computers, Limits limits) {
    this.ads = ads;
    this.computers = computers;
    this.limits = limits;
  }

  /** Applies a slice of the request's ids, and returns where the next begins. */
  int apply(Connection connection, Request request, int from) {
    int split = request.unsubscribe().length;
    return from < split
        ? unsubscribe(connection, request.unsubscribe(), from)
        : split + subscribe(connection, request.subscribe(), from - split);
  }

  /**
   * Whether a newcomer would find no room. Room that waiting ads are about to take is none, or
   * their own engines would move here for it.
   */
  boolean turnsNewAdsAway() {
    return roomIsPromised || replicaIsFull();
  }

  /** The subscriptions that wait for room under this limit. */
  long waitingFor(Limit limit) {
    long waiting = 0;
    for (Connection connection : waiters) {
      waiting += limitOn(connection).equals(limit) ? connection.waiting.size() : 0;
    }
    return waiting;
  }

  private boolean replicaIsFull() {
    return ads.size() >= limits.adsPerReplica().value();
  }

  /** The limit for which the connection's ads wait, if any do. */
  Limit limitOn(Connection connection) {
    return connection.outbox.subscriptions() >= limits.adsPerConnection().value()
        ? limits.adsPerConnection()
        : limits.adsPerReplica();
  }

  private int subscribe(Connection connection, long[] ids, int from) {
    Admission admission = new Admission(connection);
    LongArrayList excess = new LongArrayList();
    int position = from;
    for (; position < ids.length && position - from < SLICE && !admission.done(); position++) {
      if (!admission.admit(ids[position])) {
        excess.add(ids[position]);
      }
    }
    admission.commit();
    if (!excess.isEmpty()) {
      keepWaiting(connection, excess.toLongArray());
    }
    return position;
  }

  private void keepWaiting(Connection connection, long[] ids) {
    Limit limit = limitOn(connection);
    limit.noteReached();
    connection.answerOverLimit(ids, limit);
    waiters.add(connection);
    roomIsPromised |= limit.equals(limits.adsPerReplica());
    long most = limits.waitingAds().value();
    for (long id : ids) {
      if (waitingAds >= most || connection.waiting.size() > (most - 1) / SHARES_OF_WAITING_ADS) {
        limits.waitingAds().noteReached();
        return;
      }
      waitingAds += connection.waiting.add(id) ? 1 : 0;
    }
  }

  /** Admits a slice of the waiting ads, and returns the connections that have gained any. */
  List<Connection> admitWaiting() {
    List<Connection> gainers = new ArrayList<>();
    int adsBefore = ads.size();
    int examined = 0;
    for (int turns = waiters.size();
        turns > 0 && examined < SLICE && ads.size() - adsBefore < COMPUTERS_PER_SLICE;
        turns--) {
      Connection connection = waiters.iterator().next();
      WaitingAds waiting = connection.waiting;
      waiters.remove(connection);
      if (waiting.size() > 0) {
        waiters.add(connection);
      }
      if (waiting.size() > 0 && limitOn(connection).equals(limits.adsPerReplica())) {
        Admission admission = new Admission(connection);
        boolean gained = false;

        for (int i = 0; i < SLICE && !admission.done() && waiting.hasUnexamined(roomVersion); i++) {
          gained |= admission.admit(waiting.examineNext());
          examined++;
        }
        admission.commit();
        if (gained) {
          gainers.add(connection);
        }
      }
    }
    roomIsPromised = waitingFor(limits.adsPerReplica()) > 0;
    return gainers;
  }

  private int unsubscribe(Connection connection, long[] ids, int from) {
    RoaringBitmap slots = new RoaringBitmap();
    int to = Math.min(ids.length, from + COMPUTERS_PER_SLICE);
    for (int i = from; i < to; i++) {
      Ad ad = ads.find(ids[i]);
      if (ad != null) {
        slots.add(ad.slot);
      }
      stopWaiting(connection, ids[i]);
    }
    release(connection.outbox.unsubscribe(slots).getIntIterator());
    return to;
  }

  private void stopWaiting(Connection connection, long id) {
    if (connection.waiting.remove(id)) {
      waitingAds--;
      connection.waiting.trim();
    }
  }

  /** The connection has ended. Its admitted ads are for {@link #release}. */
  void forgetWaiting(Connection connection) {
    waitingAds -= connection.waiting.size();
    waiters.remove(connection);
  }

  /**
   * Takes one subscriber from each of a slice of the slots, and leaves the rest in the iterator.
   * Returns how many computers that stopped.
   */
  int release(IntIterator slots) {
    roomVersion++;
    int stopped = 0;
    for (int i = 0; i < SLICE && stopped < COMPUTERS_PER_SLICE && slots.hasNext(); i++) {
      Ad ad = ads.at(slots.next());
      if (--ad.subscribers == 0) {
        stopped += lostInterest(ad);
      }
    }
    return stopped;
  }

  /** Returns 1 if that has stopped the ad's computer. */
  private int lostInterest(Ad ad) {
    if (ad.subscribers > 0 || ad.member) {
      tellInterest(ad);
      return 0;
    }
    ads.remove(ad);
    computers.stop(ad);
    return 1;
  }

  private void tellInterest(Ad ad) {
    if (ad.updateInterest()) {
      computers.wake(ad);
    }
  }

  /** Applies a slice of the order, and returns where the next begins. */
  int apply(MemberOrder order, int from) {
    long[] ids = order.adIds();
    int changed = 0;
    int position = from;
    for (;
        position < ids.length && position - from < SLICE && changed < COMPUTERS_PER_SLICE;
        position++) {
      Ad ad = ads.find(ids[position]);
      if (order.kind() == MemberOrder.Kind.RELEASE) {
        if (ad != null && ad.member) {
          ad.member = false;
          changed += lostInterest(ad);
        }
      } else if (ad != null) {
        ad.member = true;
        if (ad.updateInterest() && order.kind() == MemberOrder.Kind.FOLLOW_AND_WAKE) {
          computers.wake(ad);
        }
      } else if (replicaIsFull()) {
        order.refused().add(ids[position]);
      } else {
        ad = ads.add(ids[position]);
        ad.member = true;
        boolean unused = ad.updateInterest();
        computers.start(ad);
        changed++;
      }
    }
    roomVersion += changed;
    return position;
  }

  /** One slice of subscribes for one connection, which its outbox gets together. */
  private final class Admission {
    private final Connection connection;

    private final RoaringBitmap slots = new RoaringBitmap();
    private long connectionRoom;
    private int started;

    Admission(Connection connection) {
      this.connection = connection;

      connectionRoom = limits.adsPerConnection().value() - connection.outbox.subscriptions();
    }

    boolean done() {
      return started >= COMPUTERS_PER_SLICE;
    }

    /** Returns false if the ad is past a limit. */
    boolean admit(long id) {
      Ad ad = ads.find(id);
      boolean held =
          ad != null
              && (connection.outbox.subscribed().contains(ad.slot) || slots.contains(ad.slot));
      if (!held && (connectionRoom <= 0 || (ad == null && replicaIsFull()))) {
        return false;
      }
      if (ad == null) {
        ad = ads.add(id);

        computers.start(ad);
        started++;
        // Other connections may be waiting for the same ad.
        roomVersion++;
      }
      connectionRoom -= held ? 0 : 1;
      slots.add(ad.slot);
      stopWaiting(connection, id);
      return true;
    }

    void commit() {
      for (int slot : connection.outbox.subscribe(slots).toArray()) {
        Ad ad = ads.at(slot);
        if (ad.subscribers++ == 0) {
          tellInterest(ad);
        }
      }
    }
  }
}
