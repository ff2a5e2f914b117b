package io.budgetcast.server.dispatch;

import io.budgetcast.server.budget.Status;
import java.util.List;
import org.jspecify.annotations.Nullable;
import org.roaringbitmap.RoaringBitmap;

/**
 * One connection's subscriptions, and what it has yet to be told about them.
 *
 * <p>It queues no statuses. It holds the slots that are worth a look, and when the client can take
 * a message it compares the ads' statuses of that moment with what the client was last told. So a
 * slow reader skips to the newest status, hears nothing of a change that was undone meanwhile, and
 * costs a few bits for each subscription however far behind it is.
 */
final class Outbox {
  /** Keeps a message below 200 KiB, whatever the ids. */
  static final int MOST_ADS_PER_UPDATE = 16_384;

  /** Never changed. */
  private static final RoaringBitmap NONE = new RoaringBitmap();

  private final RoaringBitmap subscribed = new RoaringBitmap();
  private final RoaringBitmap unanswered = new RoaringBitmap();
  private final SlotsByStatus told = new SlotsByStatus();
  private int subscriptions;

  // The round is emptied before the next begins, so busy low slots cannot starve high ones.
  private RoaringBitmap round = new RoaringBitmap();
  private RoaringBitmap nextRound = new RoaringBitmap();

  // One token at a time waits for the slots of its barrier. Of those behind it only the highest is
  // kept, since it covers the others.
  private RoaringBitmap barrier = new RoaringBitmap();
  private long waitingToken;
  private long laterToken;

  int subscriptions() {
    return subscriptions;
  }

  int depth() {
    return round.getCardinality() + nextRound.getCardinality();
  }

  RoaringBitmap subscribed() {
    return subscribed;
  }

  /** Owes an answer for each slot, whatever the client has been told, and returns the new ones. */
  RoaringBitmap subscribe(RoaringBitmap slots) {
    RoaringBitmap added = RoaringBitmap.andNot(slots, subscribed);
    subscriptions += added.getCardinality();
    subscribed.or(added);
    told.remove(slots);
    unanswered.or(slots);
    nextRound.or(slots);
    return added;
  }

  /** Forgets the slots, and returns those among them that were subscribed. */
  RoaringBitmap unsubscribe(RoaringBitmap slots) {
    RoaringBitmap dropped = RoaringBitmap.and(slots, subscribed);
    subscriptions -= dropped.getCardinality();
    told.remove(dropped);
    for (RoaringBitmap set : List.of(subscribed, unanswered, round, nextRound, barrier)) {
      set.andNot(dropped);
    }
    return dropped;
  }

  /** Notes changed statuses, and returns whether any concerns this connection. */
  boolean changed(RoaringBitmap slots) {
    if (!RoaringBitmap.intersects(slots, subscribed)) {
      return false;
    }
    nextRound.or(RoaringBitmap.and(slots, subscribed));
    return true;
  }

  void sync(long token) {
    if (waitingToken == 0) {
      waitingToken = token;
      barrier = RoaringBitmap.or(unanswered, round, nextRound);
    } else if (Long.compareUnsigned(token, laterToken) > 0) {
      laterToken = token;
    }
  }

  /** The next message, or null if there is no status or token to send. */
  @Nullable Update take(Ads ads, long now) {
    Update update = null;
    while (update == null && !(round.isEmpty() && nextRound.isEmpty())) {
      RoaringBitmap chunk = nextChunk();
      RoaringBitmap available = tell(chunk, Status.AVAILABLE, ads);
      RoaringBitmap exhausted = tell(chunk, Status.EXHAUSTED, ads);
      RoaringBitmap error = tell(chunk, Status.ERROR, ads);
      if (!barrier.isEmpty()) {
        // An ad with no status yet leaves the round, and comes back with its first change.
        barrier.andNot(RoaringBitmap.andNot(chunk, unanswered));
      }
      if (!(available.isEmpty() && exhausted.isEmpty() && error.isEmpty())) {
        update =
            Update.of(
                ads.idsOf(available),
                ads.idsOf(exhausted),
                ads.unchangedSeconds(exhausted, now),
                ads.idsOf(error),
                takeToken());
      }
    }
    long token = update == null ? takeToken() : 0;
    return token == 0 ? update : Update.withoutAds(token);
  }

  private RoaringBitmap nextChunk() {
    if (round.isEmpty()) {
      RoaringBitmap emptied = round;
      round = nextRound;
      nextRound = emptied;
    }
    RoaringBitmap chunk = round;
    if (round.cardinalityExceeds(MOST_ADS_PER_UPDATE)) {
      chunk = round.limit(MOST_ADS_PER_UPDATE);
      round.andNot(chunk);
    } else {
      round = new RoaringBitmap();
    }
    return chunk;
  }

  private RoaringBitmap tell(RoaringBitmap chunk, Status status, Ads ads) {
    if (!RoaringBitmap.intersects(chunk, ads.with(status))) {
      return NONE;
    }
    RoaringBitmap news = RoaringBitmap.and(chunk, ads.with(status));
    news.andNot(told.get(status));
    told.remove(news);
    told.get(status).or(news);
    unanswered.andNot(news);
    return news;
  }

  private long takeToken() {
    long token = 0;
    while (waitingToken != 0 && barrier.isEmpty()) {
      token = waitingToken;
      waitingToken = 0;
      if (laterToken != 0) {
        sync(laterToken);
        laterToken = 0;
      }
    }
    return token;
  }
}
