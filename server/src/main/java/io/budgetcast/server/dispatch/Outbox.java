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
 *
 * <p>Changes of pass rates wait apart, and only fill messages up. A client that takes no rates is
 * told that an ad is exhausted between its {@link Spells}.
 */
final class Outbox {
  /** Keeps a message below 200 KiB, whatever the ids. */
  static final int MOST_ADS_PER_UPDATE = 16_384;

  /** A stop may have to wait for one message of rates, so that is kept short. */
  private static final int MOST_RATES_PER_UPDATE = 1024;

  /** So many go with statuses, or a client that is always behind would get none. */
  private static final int MOST_RATES_BESIDE_STATUSES = 64;

  /** Never changed. */
  private static final RoaringBitmap NONE = new RoaringBitmap();

  private final RoaringBitmap subscribed = new RoaringBitmap();
  private final RoaringBitmap unanswered = new RoaringBitmap();
  private final SlotsByStatus told = new SlotsByStatus();
  private int subscriptions;

  private final Rounds statuses = new Rounds();
  private final Rounds rates = new Rounds();

  /** Whether the client has asked for pass rates. */
  boolean takesRates;

  // One token at a time waits for the slots of its barrier. Of those behind it only the highest is
  // kept, since it covers the others.
  private RoaringBitmap barrier = new RoaringBitmap();
  private long waitingToken;
  private long laterToken;

  int subscriptions() {
    return subscriptions;
  }

  int depth() {
    return statuses.size();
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
    statuses.add(slots);
    return added;
  }

  /** Forgets the slots, and returns those among them that were subscribed. */
  RoaringBitmap unsubscribe(RoaringBitmap slots) {
    RoaringBitmap dropped = RoaringBitmap.and(slots, subscribed);
    subscriptions -= dropped.getCardinality();
    told.remove(dropped);
    statuses.remove(dropped);
    rates.remove(dropped);
    for (RoaringBitmap set : List.of(subscribed, unanswered, barrier)) {
      set.andNot(dropped);
    }
    return dropped;
  }

  /** Notes changed statuses, and returns whether any concerns this connection. */
  boolean changed(RoaringBitmap slots) {
    return note(slots, statuses);
  }

  /** The same for changed pass rates. */
  boolean ratesChanged(RoaringBitmap slots) {
    return takesRates && note(slots, rates);
  }

  /** The same for spells that have begun or ended. */
  boolean switched(RoaringBitmap slots) {
    return !takesRates && note(slots, statuses);
  }

  private boolean note(RoaringBitmap slots, Rounds waiting) {
    if (!RoaringBitmap.intersects(slots, subscribed)) {
      return false;
    }
    waiting.add(RoaringBitmap.and(slots, subscribed));
    return true;
  }

  void sync(long token) {
    if (waitingToken == 0) {
      waitingToken = token;
      barrier = RoaringBitmap.or(unanswered, statuses.all());
    } else if (Long.compareUnsigned(token, laterToken) > 0) {
      laterToken = token;
    }
  }

  /** The next message, or null if there is no status, rate or token to send. */
  @Nullable Update take(Ads ads, long now) {
    while (!statuses.isEmpty()) {
      RoaringBitmap chunk = statuses.take(MOST_ADS_PER_UPDATE);
      RoaringBitmap resting = takesRates ? NONE : RoaringBitmap.and(chunk, ads.throttles.resting());
      RoaringBitmap running = resting.isEmpty() ? chunk : RoaringBitmap.andNot(chunk, resting);
      RoaringBitmap available = tell(running, ads.with(Status.AVAILABLE), Status.AVAILABLE);
      RoaringBitmap exhausted = tell(chunk, ads.with(Status.EXHAUSTED), Status.EXHAUSTED);
      RoaringBitmap rested = tell(chunk, resting, Status.EXHAUSTED);
      RoaringBitmap error = tell(chunk, ads.with(Status.ERROR), Status.ERROR);
      if (!barrier.isEmpty()) {
        // An ad with no status yet leaves the round, and comes back with its first change.
        barrier.andNot(RoaringBitmap.andNot(chunk, unanswered));
      }
      if (!(available.isEmpty() && exhausted.isEmpty() && rested.isEmpty() && error.isEmpty())) {
        if (!rates.isEmpty()) {
          rates.remove(available);
          available = RoaringBitmap.or(available, takeRates(MOST_RATES_BESIDE_STATUSES, ads));
        }
        return Update.of(
            ads.idsOf(available),
            takesRates ? ads.throttles.ratesOf(available) : Update.ALL_PASS,
            ads.idsOf(rested.isEmpty() ? exhausted : RoaringBitmap.or(exhausted, rested)),
            rested.isEmpty() ? ads.unchangedSeconds(exhausted, now) : 0,
            ads.idsOf(error),
            takeToken());
      }
    }
    long token = takeToken();
    while (!rates.isEmpty()) {
      RoaringBitmap available = takeRates(MOST_RATES_PER_UPDATE, ads);
      if (!available.isEmpty()) {
        return Update.ofRates(ads.idsOf(available), ads.throttles.ratesOf(available), token);
      }
    }
    return token == 0 ? null : Update.withoutAds(token);
  }

  /** A rate is no news of a status, so it goes only to a client that has the ad as available. */
  private RoaringBitmap takeRates(int most, Ads ads) {
    RoaringBitmap slots = rates.take(most);
    slots.and(told.get(Status.AVAILABLE));
    slots.and(ads.with(Status.AVAILABLE));
    return slots;
  }

  /** Returns those of the chunk that have the status and have not been told so. */
  private RoaringBitmap tell(RoaringBitmap chunk, RoaringBitmap having, Status status) {
    if (!RoaringBitmap.intersects(chunk, having)) {
      return NONE;
    }
    RoaringBitmap news = RoaringBitmap.and(chunk, having);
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
