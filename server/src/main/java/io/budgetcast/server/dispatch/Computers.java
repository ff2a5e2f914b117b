package io.budgetcast.server.dispatch;

import akka.actor.typed.DispatcherSelector;
import akka.actor.typed.javadsl.ActorContext;
import io.budgetcast.server.status.Poller;
import io.budgetcast.server.time.TimingWheel;
import java.util.Objects;

/** Starts and stops the dispatcher's computers, on its thread. */
final class Computers {
  private static final DispatcherSelector THREADS =
      DispatcherSelector.fromConfig("budgetcast-computers");

  private final ActorContext<Dispatcher.Command> context;
  private final Computer.Shared shared;

  Computers(ActorContext<Dispatcher.Command> context, Poller.Tools tools, TimingWheel alarms) {
    this.context = context;
    shared = new Computer.Shared(tools, alarms, context.getSelf());
  }

  void start(Ad ad) {
    ad.computer = context.spawnAnonymous(Computer.create(ad, ad.status, shared), THREADS);
  }

  void stop(Ad ad) {
    context.stop(Objects.requireNonNull(ad.computer));
  }

  /**
   * Runs {@code next}, on any thread, when the computers that were started and stopped so far have
   * had their turn. A connection that starts many waits for this between slices. They could
   * otherwise be made faster than their threads can run or end them, and the polls of all other ads
   * would queue behind them.
   */
  void afterBacklog(Runnable next) {
    // The pool is first in, first out.
    context.getSystem().dispatchers().lookup(THREADS).execute(next);
  }
}
