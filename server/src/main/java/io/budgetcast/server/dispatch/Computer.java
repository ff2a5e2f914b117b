package io.budgetcast.server.dispatch;

import akka.actor.typed.ActorRef;
import akka.actor.typed.Behavior;
import akka.actor.typed.ExtensibleBehavior;
import akka.actor.typed.PostStop;
import akka.actor.typed.Signal;
import akka.actor.typed.TypedActorContext;
import akka.actor.typed.javadsl.Behaviors;
import io.budgetcast.server.budget.Reading;
import io.budgetcast.server.budget.Status;
import io.budgetcast.server.status.Poller;
import io.budgetcast.server.time.TimingWheel;
import org.jspecify.annotations.Nullable;

/**
 * The actor of one ad. It gives its {@link Poller} a mailbox and an alarm, and does without a
 * builder's handlers, since there may be a million computers.
 */
final class Computer extends ExtensibleBehavior<Computer.Command> implements Poller.Host {
  sealed interface Command {}

  enum Order implements Command {
    WAKE,
    REREAD_BUDGET
  }

  private record ReadEnded(@Nullable Reading reading) implements Command {}

  /** What all computers of a dispatcher share. */
  record Shared(Poller.Tools tools, TimingWheel alarms, ActorRef<Dispatcher.Command> dispatcher) {}

  private final ActorRef<Command> self;
  private final Ad ad;
  private final Shared shared;
  private final Poller poller;
  private final int alarm;

  static Behavior<Command> create(Ad ad, @Nullable Status inherited, Shared shared) {
    return Behaviors.setup(context -> new Computer(context.getSelf(), ad, inherited, shared));
  }

  private Computer(ActorRef<Command> self, Ad ad, @Nullable Status inherited, Shared shared) {
    this.self = self;
    this.ad = ad;
    this.shared = shared;
    poller = new Poller(ad.id, inherited, shared.tools(), this);
    ad.poller = poller;
    alarm = shared.alarms().open(this);
    // A crash during set-up would get no PostStop, so the first step is a message like any other.
    self.tell(Order.WAKE);
  }

  @Override
  public void run() {
    self.tell(Order.WAKE);
  }

  @Override
  public void report(Status status) {
    shared.dispatcher().tell(new Dispatcher.StatusComputed(ad, status));
  }

  @Override
  public void readEnded(@Nullable Reading reading) {
    self.tell(new ReadEnded(reading));
  }

  @Override
  public Behavior<Command> receive(TypedActorContext<Command> context, Command command) {
    if (command instanceof ReadEnded ended) {
      poller.readEnded(ended.reading());
    } else if (command == Order.REREAD_BUDGET) {
      poller.budgetChanged();
    }
    shared.alarms().set(alarm, poller.step());
    return this;
  }

  @Override
  public Behavior<Command> receiveSignal(TypedActorContext<Command> context, Signal signal) {
    if (signal instanceof PostStop) {
      shared.alarms().close(alarm);
      poller.stop();
      shared.dispatcher().tell(new Dispatcher.ComputerStopped(ad));
    }
    return this;
  }
}
