package io.budgetcast.server.dispatch;

import static java.util.concurrent.TimeUnit.SECONDS;

import akka.actor.typed.ActorRef;
import akka.actor.typed.Behavior;
import akka.actor.typed.PostStop;
import akka.actor.typed.PreRestart;
import akka.actor.typed.SupervisorStrategy;
import akka.actor.typed.javadsl.AbstractBehavior;
import akka.actor.typed.javadsl.ActorContext;
import akka.actor.typed.javadsl.Behaviors;
import akka.actor.typed.javadsl.Receive;
import com.google.errorprone.annotations.CanIgnoreReturnValue;
import io.budgetcast.server.budget.Status;
import io.budgetcast.server.limit.Limit;
import io.budgetcast.server.limit.Limits;
import io.budgetcast.server.limit.Refusal;
import io.budgetcast.server.source.ReadHorizon;
import io.budgetcast.server.status.AdTracker;
import io.budgetcast.server.time.ThreadLeases;
import io.budgetcast.server.time.Ticker;
import io.budgetcast.server.time.TimingWheel;
import it.unimi.dsi.fastutil.longs.LongArrayList;
import java.time.Duration;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.function.BiPredicate;
import java.util.function.DoubleSupplier;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;
import org.roaringbitmap.RoaringBitmap;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;
import scala.concurrent.ExecutionContext;

/**
 * Owns all connections, subscriptions and last statuses, and one computer for each subscribed ad.
 *
 * <p>Its mailbox is bounded by its senders. A connection has one request and one demand in it at
 * most, a computer speaks only when its status changes, and no message is more than a slice of
 * work. Changes are gathered and then published to all outboxes at once. A lone change goes out at
 * once; after it, publishing rests for as long as its messages take to send, up to a tick. So a
 * wave of changes reaches each client as a few large messages instead of thousands of small ones.
 */
final class Dispatcher extends AbstractBehavior<Dispatcher.Command> {

  /**
   * About what one message costs the replica. Publishing rests that long for each message it sent.
   */
  private static final long MESSAGE_NANOS = 100_000;

  /** About what one ad in a message costs the replica and a client together. */
  private static final long AD_NANOS = 100;

  private static final Duration TICK = Duration.ofMillis(20);

  /** Pass rates are published no more often than this. */
  private static final long BETWEEN_RATES = Duration.ofMillis(100).toNanos();

  /** After that they rest for so many times their cost, which leaves the time to statuses. */
  private static final int RATES_REST_FACTOR = 10;

  private static final ExecutionContext AT_ONCE = ExecutionContext.fromExecutor(Runnable::run);
  private static final Logger log = LoggerFactory.getLogger(Dispatcher.class);

  sealed interface Command {}

  record Connect(ClientStream stream, boolean batched) implements Command {}

  record Apply(ClientStream stream, Request request, int from) implements Command {}

  record Demand(ClientStream stream) implements Command {}

  record Disconnect(ClientStream stream) implements Command {}

  record Reread(LongArrayList adIds, CompletableFuture<Void> done) implements Command {}

  /** Sends clients away within {@code spread}; those of the one-ad RPC only after {@code grace}. */
  record Drain(Duration spread, Duration grace) implements Command {}

  record StopDraining() implements Command {}

  record ApplyOrder(MemberOrder order, int from) implements Command {}

  record WakeComputers() implements Command {}

  record FindLimit(long adId, CompletableFuture<Optional<Limit>> found) implements Command {}

  record StatusComputed(Ad ad, Status status) implements Command {}

  /** Sent by the computer itself, since a death watch would cost memory for every ad. */
  record ComputerStopped(Ad ad) implements Command {}

  // The mailbox outlives a restart, so a message about this instance's state names its owner.
  private record Release(Ads owner) implements Command {}

  /** The horizon is taken as it is sent, so the changes that it covers are ahead of it. */
  private record Tick(Ads owner, long sentAt, long readHorizon) implements Command {}

  private record Publish() implements Command {}

  private final Map<ClientStream, Connection> connections = new LinkedHashMap<>();
  private final Ads ads = new Ads();
  private final Ticker ticker;
  private final ThreadLeases leases;

  /**
   * Its ticks come through the scheduler, so it also stands for the thread that rings the
   * computers' alarms.
   */
  private final ThreadLeases.Lease lease;

  private final ReadHorizon horizon;
  private final DoubleSupplier random;
  private final DispatchSettings settings;
  private final Subscriptions subscriptions;
  private final DispatcherMetrics metrics;
  private final Computers computers;
  private final SubscriptionReleaser releaser;
  private long restUntil;
  private long ratesRestUntil;
  private long readHorizon;
  private @Nullable Drain drain;

  static Behavior<Command> create(
      AdTracker.Tools tools,
      DispatchSettings settings,
      TimingWheel alarms,
      Limits limits,
      ThreadLeases leases,
      DispatcherMetrics metrics) {
    return Behaviors.supervise(
            Behaviors.<Command>setup(
                context ->
                    new Dispatcher(context, tools, settings, alarms, limits, leases, metrics)))
        .onFailure(SupervisorStrategy.restart());
  }

  private Dispatcher(
      ActorContext<Command> context,
      AdTracker.Tools tools,
      DispatchSettings settings,
      TimingWheel alarms,
      Limits limits,
      ThreadLeases leases,
      DispatcherMetrics metrics) {
    super(context);
    ticker = tools.feeds.ticker();
    horizon = tools.feeds.horizon();
    random = tools.feeds.random();
    this.leases = leases;
    lease = leases.open("dispatcher");
    lease.renew();
    this.settings = settings;

    this.metrics = metrics;
    computers = new Computers(context, tools, alarms, leases);
    subscriptions = new Subscriptions(ads, computers, limits);
    ActorRef<Command> self = context.getSelf();
    releaser =
        new SubscriptionReleaser(
            subscriptions::release,
            computers::afterBacklog,
            () -> self.tell(new Release(ads)),
            ticker);
    restUntil = ticker.nanos();
    ratesRestUntil = restUntil;
    readHorizon = horizon.nanos();
    scheduleTick();
  }

  @Override
  public Receive<Command> createReceive() {
    return newReceiveBuilder()
        .onMessage(StatusComputed.class, this::onStatusComputed)
        .onMessage(Demand.class, this::onDemand)
        .onMessage(Apply.class, this::onApply)
        .onMessage(Publish.class, unused -> publish())
        .onMessage(Tick.class, this::onTick)
        .onMessage(Connect.class, this::onConnect)
        .onMessage(Disconnect.class, this::onDisconnect)
        .onMessage(Release.class, this::onRelease)
        .onMessage(ApplyOrder.class, this::onApplyOrder)
        .onMessage(Reread.class, this::onReread)
        .onMessage(ComputerStopped.class, this::onComputerStopped)
        .onMessage(FindLimit.class, this::onFindLimit)
        .onMessage(WakeComputers.class, unused -> onWakeComputers())
        .onMessage(Drain.class, this::onDrain)
        .onMessage(StopDraining.class, unused -> onStopDraining())
        .onSignal(PreRestart.class, unused -> endAll("the dispatcher failed"))
        .onSignal(PostStop.class, unused -> endAll("this replica has stopped"))
        .build();
  }

  private Behavior<Command> onConnect(Connect connect) {
    long now = ticker.nanos();

    Duration maxAge = settings.oneAdStreamMaxAge();
    Connection connection =
        new Connection(
            connect.stream(),
            connect.batched(),
            now,
            now + within(settings.heartbeat()),
            now + maxAge.toNanos() - within(maxAge.dividedBy(5)));
    connections.put(connect.stream(), connection);
    if (drain != null) {
      connection.leaveAt(now + (connection.batched ? 0 : drain.grace().toNanos()));
      advance(connection, now);
    }
    return this;
  }

  private Behavior<Command> onApply(Apply apply) {
    Connection connection = connections.get(apply.stream());
    if (connection == null) {
      return this;
    }
    Request request = apply.request();
    if (connection.name.isEmpty()) {
      connection.name = request.clientName();
    }
    if (!connection.hasAsked) {
      connection.hasAsked = true;
      connection.outbox.takesRates = request.passRates();
    }
    int adsBefore = ads.size();

    int applied = subscriptions.apply(connection, request, apply.from());
    if (connection.waiting.size() > 0 && !connection.warnedOfLimit) {
      connection.warnedOfLimit = true;
      log.warn(
          "Client \"{}\" has ads in error until there is room for them ({})",
          connection.name,
          subscriptions.limitOn(connection));
    }
    if (applied == request.size() && request.syncToken() != 0) {
      connection.outbox.changed(ads.changed());
      connection.outbox.sync(request.syncToken());
    }
    if (ads.size() > adsBefore) {
      metrics.expect(request.size() - applied);
    }
    send(connection);
    Runnable goOn = () -> apply.stream().applied(applied);
    connection.afterAnswering(ads.size() > adsBefore ? () -> computers.afterBacklog(goOn) : goOn);
    return this;
  }

  private Behavior<Command> onApplyOrder(ApplyOrder apply) {
    MemberOrder order = apply.order();
    int next = subscriptions.apply(order, apply.from());
    if (next == order.adIds().length) {
      order.done().complete(order.refused().toLongArray());
    } else {
      ActorRef<Command> self = getContext().getSelf();
      computers.afterBacklog(() -> self.tell(new ApplyOrder(order, next)));
    }
    return this;
  }

  private void send(Connection connection) {
    connection.send(ads, subscriptions.turnsNewAdsAway(), readHorizon, ticker.nanos());
  }

  private Behavior<Command> onFindLimit(FindLimit find) {
    find.found()
        .complete(
            connections.values().stream()
                .filter(connection -> connection.waiting.contains(find.adId()))
                .findAny()
                .map(subscriptions::limitOn));
    return this;
  }

  private Behavior<Command> onDemand(Demand demand) {
    Connection connection = connections.get(demand.stream());
    if (connection != null) {
      connection.demand = true;
      if (connection.beatDue()) {
        // A heartbeat must not overtake a change that has yet to be published.
        connection.outbox.changed(ads.changed());
      }
      send(connection);
    }
    return this;
  }

  private Behavior<Command> onDisconnect(Disconnect disconnect) {
    Connection connection = connections.remove(disconnect.stream());
    if (connection != null) {
      subscriptions.forgetWaiting(connection);
      releaser.add(connection.outbox.subscribed().getIntIterator());
    }
    return this;
  }

  private void end(Connection connection, Refusal refusal) {
    connection.stream.end(refusal);
    onDisconnect(new Disconnect(connection.stream));
  }

  private Behavior<Command> onRelease(Release release) {
    if (release.owner().equals(ads)) {
      releaser.turn();
    }
    return this;
  }

  private Behavior<Command> onStatusComputed(StatusComputed computed) {
    Ad ad = computed.ad();
    if (ads.holds(ad) && ad.status != computed.status()) {
      if (ads.changed().isEmpty()) {
        tellSelf(Duration.ofNanos(restUntil - ticker.nanos()), Publish::new);
      }
      ads.setStatus(ad, computed.status(), ticker.nanos());
      ads.takeRate(ad, ticker.epochMillis());
    }
    return this;
  }

  /** A computer that stops while its ad is still subscribed has crashed. */
  private Behavior<Command> onComputerStopped(ComputerStopped stopped) {
    Ad ad = stopped.ad();
    if (ads.holds(ad)) {
      if (ad.status != Status.EXHAUSTED) {
        onStatusComputed(new StatusComputed(ad, Status.ERROR));
      }
      computers.start(ad);
    } else {
      computers.stopped(ad, ads.find(ad.id));
    }
    return this;
  }

  private Behavior<Command> onReread(Reread reread) {
    for (int i = 0; i < reread.adIds().size(); i++) {
      Ad ad = ads.find(reread.adIds().getLong(i));
      if (ad != null && ad.computer != null) {
        ad.computer.tell(Computer.Order.REREAD_BUDGET, null);
      }
    }
    reread.done().complete(null);
    return this;
  }

  private Behavior<Command> onWakeComputers() {
    computers.wake(ads.slots());
    return this;
  }

  private Behavior<Command> publish() {
    if (!ads.changed().isEmpty()) {
      long cost = publish(ads.takeChanged(), Outbox::changed);
      restUntil = ticker.nanos() + Math.min(TICK.toNanos(), cost);
    }
    return this;
  }

  /** Offers the slots to every outbox, and returns about how many nanoseconds the messages cost. */
  @CanIgnoreReturnValue
  private long publish(RoaringBitmap slots, BiPredicate<Outbox, RoaringBitmap> concerns) {
    long cost = 0;
    for (Connection connection : slots.isEmpty() ? List.<Connection>of() : connections.values()) {
      if (concerns.test(connection.outbox, slots)) {
        // Rates and spells must not go out ahead of a stop that has yet to be published.
        connection.outbox.changed(ads.changed());
        send(connection);
        cost +=
            MESSAGE_NANOS
                + AD_NANOS * RoaringBitmap.andCardinality(slots, connection.outbox.subscribed());
      }
    }
    return cost;
  }

  private void publishRates(long now) {
    long millis = ticker.epochMillis();
    computers.rates.drain(ad -> ads.takeRate(ad, millis));
    if (connections.values().stream().anyMatch(each -> each.hasAsked && !each.outbox.takesRates)) {
      ads.throttles.advance(ads::idOf, millis);
    }
    publish(ads.throttles.takeSwitched(), Outbox::switched);
    if (now - ratesRestUntil >= 0) {
      RoaringBitmap changed = ads.throttles.takeChanged();
      metrics.ratesChanged(changed.getCardinality());
      long cost = publish(changed, Outbox::ratesChanged);
      ratesRestUntil =
          now + Math.min(SECONDS.toNanos(1), Math.max(BETWEEN_RATES, RATES_REST_FACTOR * cost));
    }
  }

  /** Heartbeats come from here, so that a dispatcher that is stuck also falls silent. */
  private Behavior<Command> onTick(Tick tick) {
    if (!tick.owner().equals(ads)) {
      return this;
    }
    long now = ticker.nanos();
    lease.renew();
    computers.probe();
    // Heartbeats are the clients' own lease, so none is sent on behalf of a thread that has
    // stalled.
    leases.stalled().ifPresent(this::endStreams);
    readHorizon = tick.readHorizon();
    subscriptions.admitWaiting().forEach(this::send);
    publishRates(now);
    for (Connection connection : new ArrayList<>(connections.values())) {
      advance(connection, now);
    }
    metrics.ticked(now, now - tick.sentAt(), connections.values(), ads);
    metrics.countWaiting(subscriptions::waitingFor);
    scheduleTick();
    return this;
  }

  private void advance(Connection connection, long now) {
    Refusal over = connection.advance(now, settings.heartbeat().toNanos());
    if (over != null) {
      end(connection, over);
    } else if (connection.beatDue()) {
      connection.outbox.changed(ads.changed());
      send(connection);
    }
  }

  private void scheduleTick() {
    tellSelf(TICK, () -> new Tick(ads, ticker.nanos(), horizon.nanos()));
  }

  /** A delay far below the scheduler's resolution is none. */
  private void tellSelf(Duration delay, Supplier<Command> message) {
    ActorRef<Command> self = getContext().getSelf();
    if (delay.toMillis() < 1) {
      self.tell(message.get());
    } else {
      // Not on this actor's own thread, where it would wait for a whole run of messages.
      getContext()
          .getSystem()
          .scheduler()
          .scheduleOnce(delay, () -> self.tell(message.get()), AT_ONCE);
    }
  }

  private Behavior<Command> onDrain(Drain order) {
    if (!order.equals(drain)) {
      drain = order;
      long now = ticker.nanos();
      for (Connection connection : connections.values()) {
        connection.leaveAt(
            now + within(order.spread()) + (connection.batched ? 0 : order.grace().toNanos()));
      }
    }
    return this;
  }

  private Behavior<Command> onStopDraining() {
    if (drain != null) {
      drain = null;
      connections.values().forEach(Connection::stay);
    }
    return this;
  }

  private Behavior<Command> endAll(String why) {
    lease.release();
    endStreams(why);
    return this;
  }

  private void endStreams(String why) {
    connections.keySet().forEach(stream -> stream.end(Refusal.unavailable(why)));
  }

  private long within(Duration span) {
    return (long) (span.toNanos() * random.getAsDouble());
  }
}
