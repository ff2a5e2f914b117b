package io.budgetcast.server.dispatch;

import akka.actor.UntypedAbstractActor;
import akka.actor.typed.ActorRef;
import io.budgetcast.server.budget.Status;
import io.budgetcast.server.status.AdTracker;
import io.budgetcast.server.time.ThreadLeases;
import io.budgetcast.server.time.TimingWheel;
import java.util.Objects;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * The actor of one ad. It gives its {@link AdTracker} a mailbox and an alarm.
 *
 * <p>There may be a million, so it is a classic actor, and all are made from the same props and
 * told their ad afterwards. A typed one keeps about 400 bytes more, in adapters and props of its
 * own.
 */
final class Computer extends UntypedAbstractActor implements AdTracker.Host {
  /** The first message. A successor to a crashed computer inherits its status. */
  record Follow(Ad ad, @Nullable Status inherited) {}

  enum Order {
    WAKE,
    REREAD_BUDGET,
    /** Unlike a stop from outside, it cannot overtake {@link Follow}. */
    STOP
  }

  /** What all computers of a dispatcher share. */
  record Shared(
      AdTracker.Tools tools,
      TimingWheel alarms,
      ActorRef<Dispatcher.Command> dispatcher,
      RateChanges rates,
      ThreadLocal<ThreadLeases.Lease> lease) {}

  private static final Logger log = LoggerFactory.getLogger(Computer.class);

  private final Shared shared;
  private @Nullable Ad ad;
  private @Nullable AdTracker tracker;
  private int alarm;

  Computer(Shared shared) {
    this.shared = shared;
  }

  @Override
  public void run() {
    getSelf().tell(Order.WAKE, null);
  }

  @Override
  public void report(Status status) {
    shared.dispatcher().tell(new Dispatcher.StatusComputed(Objects.requireNonNull(ad), status));
  }

  @Override
  public void reportPassRate(float rate) {
    shared.rates().offer(Objects.requireNonNull(ad), rate);
  }

  @Override
  public AdTracker.Interest interest() {
    return Objects.requireNonNull(ad).interest;
  }

  @Override
  public void onReceive(Object message) {
    if (message == Order.STOP) {
      getContext().stop(getSelf());
      return;
    }
    ThreadLeases.Lease lease = shared.lease().get();
    try {
      lease.renew();
      AdTracker own =
          message instanceof Follow follow ? onFollow(follow) : Objects.requireNonNull(tracker);
      if (message == Order.REREAD_BUDGET) {
        own.budgetChanged();
      }
      shared.alarms().set(alarm, own.step());
    } catch (RuntimeException e) {
      // A restart would not know its ad, so the dispatcher starts a successor instead.
      log.error("The computer of ad {} failed", ad == null ? "unknown" : ad.id, e);
      getContext().stop(getSelf());
    } finally {
      lease.release();
    }
  }

  private AdTracker onFollow(Follow follow) {
    ad = follow.ad();
    AdTracker own = new AdTracker(ad.id, follow.inherited(), shared.tools(), this);
    alarm = shared.alarms().open(this);
    tracker = own;
    ad.tracker = own;
    return own;
  }

  @Override
  public void postStop() {
    if (tracker != null) {
      shared.alarms().close(alarm);
      tracker.stop();
    }
    if (ad != null) {
      shared.dispatcher().tell(new Dispatcher.ComputerStopped(ad));
    }
  }
}
