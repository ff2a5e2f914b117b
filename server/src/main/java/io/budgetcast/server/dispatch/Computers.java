package io.budgetcast.server.dispatch;

import akka.actor.Props;
import akka.actor.typed.DispatcherSelector;
import akka.actor.typed.javadsl.ActorContext;
import akka.actor.typed.javadsl.Adapter;
import io.budgetcast.server.status.AdTracker;
import io.budgetcast.server.time.ThreadLeases;
import io.budgetcast.server.time.TimingWheel;
import java.util.HashMap;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** Starts and stops the dispatcher's computers, on its thread. */
final class Computers {
  private static final String THREADS = "budgetcast-computers";

  private final ActorContext<Dispatcher.Command> context;
  private final akka.actor.ActorContext parent;
  private final Props props;
  final RateChanges rates = new RateChanges();

  /** It is held while a probe waits in the queue of the computers' threads. */
  private final ThreadLeases.Lease queue;

  private volatile boolean probing;

  /** The ads whose computers have been told to stop, and have yet to say that they did. */
  private final Map<Long, Ad> stopping = new HashMap<>();

  Computers(
      ActorContext<Dispatcher.Command> context,
      AdTracker.Tools tools,
      TimingWheel alarms,
      ThreadLeases leases) {
    this.context = context;
    parent = Adapter.toClassic(context);
    Computer.Shared shared =
        new Computer.Shared(
            tools,
            alarms,
            context.getSelf(),
            rates,
            ThreadLocal.withInitial(() -> leases.open("computers")));
    queue = leases.open("computers");
    props = Props.create(Computer.class, () -> new Computer(shared)).withDispatcher(THREADS);
  }

  /**
   * An ad never has two computers, since the one that stops could end the other's subscriptions.
   */
  void start(Ad ad) {
    if (stopping.containsKey(ad.id)) {
      return;
    }
    ad.computer = parent.actorOf(props);
    ad.computer.tell(new Computer.Follow(ad, ad.status), null);
  }

  /** Makes a queue that does not move show as a stall. Call it at each tick. */
  void probe() {
    if (!probing) {
      probing = true;
      queue.renew();
      afterBacklog(
          () -> {
            queue.release();
            probing = false;
          });
    }
  }

  void wake(@Nullable Ad[] ads) {
    for (Ad ad : ads) {
      if (ad != null) {
        wake(ad);
      }
    }
  }

  void wake(Ad ad) {
    if (ad.computer != null) {
      ad.computer.tell(Computer.Order.WAKE, null);
    }
  }

  void stop(Ad ad) {
    if (ad.computer != null) {
      stopping.put(ad.id, ad);
      ad.computer.tell(Computer.Order.STOP, null);
    }
  }

  /** Starts the computer that has waited for this one, if the id has been subscribed again. */
  void stopped(Ad ad, @Nullable Ad successor) {
    if (stopping.remove(ad.id, ad) && successor != null) {
      start(successor);
    }
  }

  /**
   * Runs {@code next}, on any thread, when the computers that were started and stopped so far have
   * had their turn. A connection that starts many waits for this between slices. They could
   * otherwise be made faster than their threads can run or end them, and the polls of all other ads
   * would queue behind them.
   */
  void afterBacklog(Runnable next) {
    // The pool is first in, first out.
    context.getSystem().dispatchers().lookup(DispatcherSelector.fromConfig(THREADS)).execute(next);
  }
}
