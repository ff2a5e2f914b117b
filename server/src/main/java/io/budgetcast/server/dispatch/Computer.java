package io.budgetcast.server.dispatch;

import akka.actor.Cancellable;
import akka.actor.typed.ActorRef;
import akka.actor.typed.Behavior;
import akka.actor.typed.PostStop;
import akka.actor.typed.Signal;
import akka.actor.typed.javadsl.AbstractBehavior;
import akka.actor.typed.javadsl.ActorContext;
import akka.actor.typed.javadsl.Behaviors;
import akka.actor.typed.javadsl.Receive;
import io.budgetcast.server.budget.Status;
import java.time.Duration;
import org.jspecify.annotations.Nullable;

/** The actor of one ad. It gives its {@link Poller} a mailbox and one timer. */
final class Computer extends AbstractBehavior<Computer.Command> {
  sealed interface Command {}

  enum Order implements Command {
    WAKE,
    REREAD_BUDGET
  }

  private record ReadEnded(@Nullable Reading reading) implements Command {}

  private final Ad ad;
  private final ActorRef<Dispatcher.Command> dispatcher;
  private final Poller poller;
  private @Nullable Cancellable timer;

  static Behavior<Command> create(
      Ad ad,
      @Nullable Status inherited,
      Poller.Tools tools,
      ActorRef<Dispatcher.Command> dispatcher) {
    return Behaviors.setup(context -> new Computer(context, ad, inherited, tools, dispatcher));
  }

  private Computer(
      ActorContext<Command> context,
      Ad ad,
      @Nullable Status inherited,
      Poller.Tools tools,
      ActorRef<Dispatcher.Command> dispatcher) {
    super(context);
    this.ad = ad;
    this.dispatcher = dispatcher;
    ActorRef<Command> self = context.getSelf();
    poller =
        new Poller(
            ad.id,
            inherited,
            tools,
            status -> dispatcher.tell(new Dispatcher.StatusComputed(ad, status)),
            reading -> self.tell(new ReadEnded(reading)),
            () -> self.tell(Order.WAKE));
    // A crash during set-up would get no PostStop, so the first step is a message like any other.
    self.tell(Order.WAKE);
  }

  @Override
  public Receive<Command> createReceive() {
    // One object instead of a builder's handlers: there may be a million computers.
    return new Receive<>() {
      @Override
      public Behavior<Command> receiveMessage(Command command) {
        return onCommand(command);
      }

      @Override
      public Behavior<Command> receiveSignal(Signal signal) {
        if (signal instanceof PostStop) {
          cancelTimer();
          poller.stop();
          dispatcher.tell(new Dispatcher.ComputerStopped(ad));
        }
        return Computer.this;
      }
    };
  }

  private Behavior<Command> onCommand(Command command) {
    if (command instanceof ReadEnded ended) {
      poller.readEnded(ended.reading());
    } else if (command == Order.REREAD_BUDGET) {
      poller.budgetChanged();
    }
    cancelTimer();
    timer =
        getContext()
            .scheduleOnce(Duration.ofNanos(poller.step()), getContext().getSelf(), Order.WAKE);
    ad.sight = poller.sight();
    return this;
  }

  private void cancelTimer() {
    if (timer != null) {
      timer.cancel();
    }
  }
}
