package io.budgetcast.server.dispatch;

import static java.util.concurrent.TimeUnit.SECONDS;

import akka.NotUsed;
import akka.actor.typed.ActorRef;
import akka.actor.typed.ActorSystem;
import akka.actor.typed.DispatcherSelector;
import akka.stream.javadsl.Flow;
import io.budgetcast.server.group.MemberHost;
import io.budgetcast.server.limit.Limit;
import io.budgetcast.server.limit.Limits;
import io.budgetcast.server.limit.Refusal;
import io.budgetcast.server.source.Activity;
import io.budgetcast.server.source.RangeSubscriptions;
import io.budgetcast.server.status.AdTracker;
import io.budgetcast.server.time.ThreadLeases;
import io.budgetcast.server.time.Ticker;
import io.budgetcast.server.time.TimingWheel;
import io.micrometer.core.instrument.MeterRegistry;
import it.unimi.dsi.fastutil.longs.LongArrayList;
import java.time.Duration;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionStage;
import java.util.concurrent.Executor;
import scala.concurrent.ExecutionContext;

/** Starts the dispatcher, and is the way to it for the rest of the replica. */
public final class Dispatch implements MemberHost {

  private final ActorRef<Dispatcher.Command> dispatcher;
  private final Executor callers;
  private final DispatcherMetrics metrics;
  private final OpenStreams streams;
  private final Limits limits;
  private final Ticker ticker;
  private final Activity activity;
  private final RangeSubscriptions sweep;

  public Dispatch(
      ActorSystem<?> system,
      AdTracker.Tools tools,
      DispatchSettings settings,
      Limits limits,
      ThreadLeases leases,
      MeterRegistry registry) {
    callers = system.executionContext();
    activity = tools.feeds.activity();
    sweep = tools.feeds.sweep();
    this.limits = limits;
    ticker = tools.feeds.ticker();
    metrics = new DispatcherMetrics(registry, limits, ticker.nanos());
    streams = new OpenStreams(limits.connections(), leases);
    TimingWheel alarms = new TimingWheel(ticker);
    Duration tick = system.settings().config().getDuration("akka.scheduler.tick-duration");
    // On the scheduler's own thread, where no other work can make them late.
    system
        .scheduler()
        .scheduleAtFixedRate(
            tick, tick, alarms::ring, ExecutionContext.fromExecutor(Runnable::run));
    dispatcher =
        system.systemActorOf(
            Dispatcher.create(tools, settings, alarms, limits, leases, metrics),
            "dispatcher",
            DispatcherSelector.fromConfig("budgetcast-dispatcher"));
  }

  /**
   * One connection. It outlives the end of its input, and ends by itself only with a {@link
   * Refusal}.
   *
   * @param batched whether the client understands heartbeats and the draining flag
   */
  public Flow<Request, Update, NotUsed> connect(boolean batched) {
    return Flow.fromGraph(
        new ConnectionStage(
            dispatcher, batched, streams, limits.changesPerSecond(), ticker, activity));
  }

  /**
   * Has those of a few hundred ads that are subscribed read again. Completes when they have been
   * told.
   */
  public CompletionStage<Void> budgetsChanged(long[] adIds) {
    CompletableFuture<Void> done = new CompletableFuture<>();
    // First, so that a computer which starts too late to be told finds the change.
    sweep.budgetsChanged(adIds);
    dispatcher.tell(new Dispatcher.Reread(LongArrayList.wrap(adIds), done));
    // The caller's next step must not run on the dispatcher's thread.
    return done.thenRunAsync(() -> {}, callers);
  }

  /**
   * Asks clients to move, at random moments within {@code spread}. Repeating it changes nothing.
   */
  public void drain(Duration spread, Duration oneAdGrace) {
    dispatcher.tell(new Dispatcher.Drain(spread, oneAdGrace));
  }

  @Override
  public CompletionStage<long[]> follow(long[] adIds, boolean wake) {
    return order(wake ? MemberOrder.Kind.FOLLOW_AND_WAKE : MemberOrder.Kind.FOLLOW, adIds);
  }

  @Override
  public CompletionStage<?> release(long[] adIds) {
    return order(MemberOrder.Kind.RELEASE, adIds);
  }

  private CompletionStage<long[]> order(MemberOrder.Kind kind, long[] adIds) {
    MemberOrder order =
        new MemberOrder(kind, adIds, new LongArrayList(), new CompletableFuture<>());
    dispatcher.tell(new Dispatcher.ApplyOrder(order, 0));
    return order.done();
  }

  public void wakeComputers() {
    dispatcher.tell(new Dispatcher.WakeComputers());
  }

  public void stopDraining() {
    dispatcher.tell(new Dispatcher.StopDraining());
  }

  /** The limit that some subscription to the ad is past. A stuck dispatcher names none. */
  public CompletionStage<Optional<Limit>> limitOn(long adId) {
    CompletableFuture<Optional<Limit>> found = new CompletableFuture<>();
    dispatcher.tell(new Dispatcher.FindLimit(adId, found));
    return found.completeOnTimeout(Optional.empty(), 2, SECONDS);
  }

  public DispatcherView view() {
    return metrics.view();
  }

  public long connections() {
    return metrics.connections();
  }

  /** The subscribed ads, and those that a long list is about to add. */
  public int expectedAds() {
    return metrics.expectedAds();
  }

  /** It needs neither the dispatcher nor the scheduler, which may be what has stalled. */
  public void endStreams(String why) {
    streams.endAll(why);
  }

  ActorRef<Dispatcher.Command> dispatcher() {
    return dispatcher;
  }
}
