package io.budgetcast.server.dispatch;

import akka.actor.typed.DispatcherSelector;
import akka.actor.typed.javadsl.ActorContext;
import java.util.ArrayDeque;
import java.util.Objects;
import java.util.Queue;

/**
 * Starts and stops the dispatcher's computers, on its thread, and keeps churn from outrunning them.
 */
final class Computers {
  /**
   * While more computers than this have yet to stop, a connection that starts new ones waits. They
   * could otherwise be made faster than their threads can run or end them, and the polls of all
   * other ads would queue behind them.
   */
  private static final int MOST_STOPPING = 256;

  private static final DispatcherSelector THREADS =
      DispatcherSelector.fromConfig("budgetcast-computers");

  private final ActorContext<Dispatcher.Command> context;
  private final Poller.Tools tools;
  private final Queue<Runnable> heldBack = new ArrayDeque<>();
  private int stopping;

  Computers(ActorContext<Dispatcher.Command> context, Poller.Tools tools) {
    this.context = context;
    this.tools = tools;
  }

  void start(Ad ad) {
    ad.computer =
        context.spawnAnonymous(Computer.create(ad, ad.status, tools, context.getSelf()), THREADS);
  }

  void stop(Ad ad) {
    stopping++;
    context.stop(Objects.requireNonNull(ad.computer));
  }

  void stopped() {
    // After a restart of the dispatcher, the computers of the instance before report too.
    stopping = Math.max(0, stopping - 1);
    while (stopping <= MOST_STOPPING / 2 && !heldBack.isEmpty()) {
      heldBack.remove().run();
    }
  }

  /**
   * Runs {@code next}, on any thread, when the computers that were started and stopped so far have
   * had their turn. It holds one entry for each connection at most.
   */
  void afterBacklog(Runnable next) {
    // The pool is first in, first out, so this runs behind every computer that was just started.
    Runnable behindStarts = () -> context.getSystem().dispatchers().lookup(THREADS).execute(next);
    if (stopping > MOST_STOPPING) {
      heldBack.add(behindStarts);
    } else {
      behindStarts.run();
    }
  }
}
