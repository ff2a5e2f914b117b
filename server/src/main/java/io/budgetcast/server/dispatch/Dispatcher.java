package io.budgetcast.server.dispatch;

import akka.actor.typed.ActorRef;
import akka.actor.typed.Behavior;
import akka.actor.typed.DispatcherSelector;
import akka.actor.typed.PostStop;
import akka.actor.typed.PreRestart;
import akka.actor.typed.SupervisorStrategy;
import akka.actor.typed.javadsl.AbstractBehavior;
import akka.actor.typed.javadsl.ActorContext;
import akka.actor.typed.javadsl.Behaviors;
import akka.actor.typed.javadsl.Receive;
import io.budgetcast.server.budget.Status;
import java.time.Duration;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.Objects;
import java.util.Queue;
import java.util.concurrent.CompletableFuture;
import org.jspecify.annotations.Nullable;
import org.roaringbitmap.IntIterator;
import org.roaringbitmap.RoaringBitmap;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;
import scala.concurrent.ExecutionContext;

/**
 * Owns all connections, subscriptions and last statuses, and one computer for each subscribed ad.
 *
 * <p>Its mailbox is bounded by its senders. A connection has one request and one demand in it at
 * most, a computer speaks only when its status changes, and no message is more than a slice of
 * work. Changes are gathered and then published to all outboxes at once, by a message that joins
 * the back of the mailbox: alone, a change goes out at once, and under load the batches grow by
 * themselves.
 */
final class Dispatcher extends AbstractBehavior<Dispatcher.Command> {
  /** The most ads that one message may subscribe, unsubscribe or release. */
  static final int SLICE = 512;

  /**
   * While more computers than this have yet to stop, a connection that starts new ones waits. Churn
   * could otherwise make them faster than their threads can end them.
   */
  private static final int MOST_STOPPING = 10_000;

  private static final Duration TICK = Duration.ofMillis(20);
  private static final DispatcherSelector COMPUTERS =
      DispatcherSelector.fromConfig("budgetcast-computers");
  private static final ExecutionContext AT_ONCE = ExecutionContext.fromExecutor(Runnable::run);
  private static final Logger log = LoggerFactory.getLogger(Dispatcher.class);

  sealed interface Command {}

  record Connect(Peer peer, boolean batched) implements Command {}

  record Apply(Peer peer, Request request) implements Command {}

  record Demand(Peer peer) implements Command {}

  record Disconnect(Peer peer) implements Command {}

  record Reread(long adId, CompletableFuture<Void> done) implements Command {}

  /** Sends clients away within {@code spread}; those of the one-ad RPC only after {@code grace}. */
  record Drain(Duration spread, Duration grace) implements Command {}

  record StopDraining() implements Command {}

  record StatusComputed(Ad ad, Status status) implements Command {}

  /** Sent by the computer itself, since a death watch would cost memory for every ad. */
  record ComputerStopped(Ad ad) implements Command {}

  // The mailbox outlives a restart, so a message about this instance's state names its owner.
  private record Release(Ads owner, IntIterator slots) implements Command {}

  private record Tick(Ads owner, long sentAt) implements Command {}

  private record Publish() implements Command {}

  private final Map<Peer, Connection> connections = new LinkedHashMap<>();
  private final Ads ads = new Ads();
  private final Poller.Tools tools;
  private final Limits limits;
  private final DispatcherMetrics metrics;
  private final Queue<Peer> heldBack = new ArrayDeque<>();
  private int stopping;
  private @Nullable Drain drain;

  static Behavior<Command> create(Poller.Tools tools, Limits limits, DispatcherMetrics metrics) {
    return Behaviors.supervise(
            Behaviors.<Command>setup(context -> new Dispatcher(context, tools, limits, metrics)))
        .onFailure(SupervisorStrategy.restart());
  }

  private Dispatcher(
      ActorContext<Command> context, Poller.Tools tools, Limits limits, DispatcherMetrics metrics) {
    super(context);
    this.tools = tools;
    this.limits = limits;
    this.metrics = metrics;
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
        .onMessage(Reread.class, this::onReread)
        .onMessage(ComputerStopped.class, this::onComputerStopped)
        .onMessage(Drain.class, this::onDrain)
        .onMessage(StopDraining.class, unused -> onStopDraining())
        .onSignal(PreRestart.class, unused -> endAll("the dispatcher failed"))
        .onSignal(PostStop.class, unused -> endAll("this replica has stopped"))
        .build();
  }

  private Behavior<Command> onConnect(Connect connect) {
    long now = tools.ticker().nanos();
    DispatchSettings settings = tools.settings();
    Duration maxAge = settings.oneAdStreamMaxAge();
    Connection connection =
        new Connection(
            connect.peer(),
            connect.batched(),
            now,
            now + within(settings.heartbeat()),
            now + maxAge.toNanos() - within(maxAge.dividedBy(5)));
    connections.put(connect.peer(), connection);
    if (drain != null) {
      connection.leaveAt(now + (connection.batched ? 0 : drain.grace().toNanos()));
      advance(connection, now);
    }
    return this;
  }

  private Behavior<Command> onApply(Apply apply) {
    Connection connection = connections.get(apply.peer());
    if (connection == null) {
      return this;
    }
    Request request = apply.request();
    if (connection.name.isEmpty()) {
      connection.name = request.clientName();
    }
    if (request.unsubscribe().length > 0) {
      unsubscribe(connection.outbox, request.unsubscribe());
    }
    int adsBefore = ads.size();
    Refusal refusal = subscribe(connection, request.subscribe());
    if (refusal != null) {
      log.warn("Refused client \"{}\": {}", connection.name, refusal.getMessage());
      end(connection, refusal);
      return this;
    }
    if (request.syncToken() != 0) {
      publish();
      connection.outbox.sync(request.syncToken());
    }
    connection.send(ads);
    if (ads.size() > adsBefore && stopping > MOST_STOPPING) {
      heldBack.add(connection.peer);
    } else {
      connection.peer.applied();
    }
    return this;
  }

  private @Nullable Refusal subscribe(Connection connection, long[] ids) {
    Outbox outbox = connection.outbox;
    // The last fiftieth of the room is for the odd new ad of a client that is already here, so that
    // a newcomer's long list cannot cost that client its stream.
    long room = limits.adsPerReplica().value();
    room -= ids.length < SLICE && connection.established(tools.ticker().nanos()) ? 0 : room / 50;
    int[] slots = new int[ids.length];
    for (int i = 0; i < ids.length; i++) {
      Ad ad = ads.find(ids[i]);
      if (ad == null) {
        if (ads.size() >= room) {
          return limits.adsPerReplica().refuse("this replica has no room for another ad");
        }
        ad = ads.add(ids[i]);
        startComputer(ad);
      }
      slots[i] = ad.slot;
      if (outbox.subscribe(ad.slot)) {
        ad.subscribers++;
      }
      if (outbox.subscriptions() > limits.adsPerConnection().value()) {
        return limits.adsPerConnection().refuse("too many ads on one connection");
      }
    }
    outbox.owe(RoaringBitmap.bitmapOf(slots));
    return null;
  }

  private void unsubscribe(Outbox outbox, long[] ids) {
    RoaringBitmap slots = new RoaringBitmap();
    for (long id : ids) {
      Ad ad = ads.find(id);
      if (ad != null) {
        slots.add(ad.slot);
      }
    }
    release(outbox.unsubscribe(slots).getIntIterator());
  }

  private Behavior<Command> onDemand(Demand demand) {
    Connection connection = connections.get(demand.peer());
    if (connection != null) {
      connection.demand = true;
      if (connection.beatDue()) {
        publish();
      }
      connection.send(ads);
    }
    return this;
  }

  private Behavior<Command> onDisconnect(Disconnect disconnect) {
    Connection connection = connections.remove(disconnect.peer());
    if (connection != null) {
      release(connection.outbox.subscribed().getIntIterator());
    }
    return this;
  }

  private void end(Connection connection, Refusal refusal) {
    connection.peer.end(refusal);
    onDisconnect(new Disconnect(connection.peer));
  }

  private Behavior<Command> onRelease(Release release) {
    if (release.owner().equals(ads)) {
      release(release.slots());
    }
    return this;
  }

  /**
   * Takes one subscriber from each of a slice of the slots, and leaves the rest for a later turn.
   */
  private void release(IntIterator slots) {
    for (int i = 0; i < SLICE && slots.hasNext(); i++) {
      Ad ad = ads.at(slots.next());
      if (--ad.subscribers == 0) {
        ads.remove(ad);
        stopping++;
        getContext().stop(Objects.requireNonNull(ad.computer));
      }
    }
    if (slots.hasNext()) {
      getContext().getSelf().tell(new Release(ads, slots));
    }
  }

  private void startComputer(Ad ad) {
    ad.computer =
        getContext()
            .spawnAnonymous(
                Computer.create(ad, ad.status, tools, getContext().getSelf()), COMPUTERS);
  }

  private Behavior<Command> onStatusComputed(StatusComputed computed) {
    Ad ad = computed.ad();
    if (ads.holds(ad) && ad.status != computed.status()) {
      if (!ads.anyChanged()) {
        getContext().getSelf().tell(new Publish());
      }
      ads.setStatus(ad, computed.status());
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
      startComputer(ad);
    } else {
      // After a restart, the computers of the instance before report here too.
      stopping = Math.max(0, stopping - 1);
      if (stopping <= MOST_STOPPING / 2) {
        heldBack.forEach(Peer::applied);
        heldBack.clear();
      }
    }
    return this;
  }

  private Behavior<Command> onReread(Reread reread) {
    Ad ad = ads.find(reread.adId());
    if (ad != null && ad.computer != null) {
      ad.computer.tell(Computer.Order.REREAD_BUDGET);
    }
    reread.done().complete(null);
    return this;
  }

  private Behavior<Command> publish() {
    if (ads.anyChanged()) {
      RoaringBitmap changed = ads.takeChanged();
      for (Connection connection : connections.values()) {
        if (connection.outbox.changed(changed)) {
          connection.send(ads);
        }
      }
    }
    return this;
  }

  /** Heartbeats come from here, so that a dispatcher that is stuck also falls silent. */
  private Behavior<Command> onTick(Tick tick) {
    if (!tick.owner().equals(ads)) {
      return this;
    }
    long now = tools.ticker().nanos();
    publish();
    for (Connection connection : new ArrayList<>(connections.values())) {
      advance(connection, now);
    }
    metrics.ticked(now, now - tick.sentAt(), connections.values(), ads);
    scheduleTick();
    return this;
  }

  private void advance(Connection connection, long now) {
    Refusal over = connection.advance(now, tools.settings().heartbeat().toNanos());
    if (over != null) {
      end(connection, over);
    } else if (connection.beatDue()) {
      connection.send(ads);
    }
  }

  private void scheduleTick() {
    ActorRef<Command> self = getContext().getSelf();
    // Not on this actor's own thread, where the tick would wait for a whole run of messages.
    getContext()
        .getSystem()
        .scheduler()
        .scheduleOnce(TICK, () -> self.tell(new Tick(ads, tools.ticker().nanos())), AT_ONCE);
  }

  private Behavior<Command> onDrain(Drain order) {
    if (!order.equals(drain)) {
      drain = order;
      long now = tools.ticker().nanos();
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
    connections.keySet().forEach(peer -> peer.end(Refusal.unavailable(why)));
    return this;
  }

  private long within(Duration span) {
    return (long) (span.toNanos() * tools.random().getAsDouble());
  }
}
