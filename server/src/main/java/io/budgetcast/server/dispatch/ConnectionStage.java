package io.budgetcast.server.dispatch;

import akka.actor.typed.ActorRef;
import akka.stream.Attributes;
import akka.stream.FlowShape;
import akka.stream.Inlet;
import akka.stream.Outlet;
import akka.stream.stage.AbstractInHandler;
import akka.stream.stage.AbstractOutHandler;
import akka.stream.stage.AsyncCallback;
import akka.stream.stage.GraphStage;
import akka.stream.stage.GraphStageLogic;
import akka.stream.stage.TimerGraphStageLogic;
import io.budgetcast.server.limit.Limit;
import io.budgetcast.server.limit.Refusal;
import io.budgetcast.server.limit.TokenBucket;
import io.budgetcast.server.source.Activity;
import io.budgetcast.server.time.Ticker;
import java.time.Duration;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/**
 * Joins one stream to the dispatcher, with back-pressure both ways: the dispatcher applies a slice
 * of a request and is then asked for the next, and an update is asked for only when the network can
 * take it. A client that changes its subscriptions too fast is read more slowly, since ending its
 * stream would only have it send them all again.
 */
final class ConnectionStage extends GraphStage<FlowShape<Request, Update>> {
  private final Inlet<Request> in = Inlet.create("Connection.requests");
  private final Outlet<Update> out = Outlet.create("Connection.updates");
  private final FlowShape<Request, Update> shape = FlowShape.of(in, out);

  private final ActorRef<Dispatcher.Command> dispatcher;
  private final boolean batched;
  private final OpenStreams connections;
  private final Limit changeRate;
  private final Ticker ticker;
  private final Activity activity;

  ConnectionStage(
      ActorRef<Dispatcher.Command> dispatcher,
      boolean batched,
      OpenStreams connections,
      Limit changeRate,
      Ticker ticker,
      Activity activity) {
    this.activity = activity;
    this.dispatcher = dispatcher;
    this.batched = batched;
    this.connections = connections;
    this.changeRate = changeRate;
    this.ticker = ticker;
  }

  @Override
  public FlowShape<Request, Update> shape() {
    return shape;
  }

  @Override
  public GraphStageLogic createLogic(Attributes attributes) {
    return new Logic();
  }

  private final class Logic extends TimerGraphStageLogic implements ClientStream {
    private final AsyncCallback<Integer> onApplied = createAsyncCallback(this::goOn);
    private final AsyncCallback<Update> onUpdate = createAsyncCallback(update -> push(out, update));
    private final AsyncCallback<Refusal> onEnd = createAsyncCallback(this::failStage);
    private final TokenBucket changes = new TokenBucket(changeRate.value(), ticker);
    private @Nullable Request request;

    private String name = "";

    Logic() {
      super(shape);
      setHandler(
          in,
          new AbstractInHandler() {
            @Override
            public void onPush() {
              onRequest(grab(in));
            }

            @Override
            public void onUpstreamFinish() {
              // A client that has nothing more to say goes on listening.
            }
          });
      setHandler(
          out,
          new AbstractOutHandler() {
            @Override
            public void onPull() {
              dispatcher.tell(new Dispatcher.Demand(Logic.this));
            }
          });
    }

    @Override
    public void preStart() {
      try {
        connections.add(this);
      } catch (Refusal refusal) {
        failStage(refusal);
        return;
      }

      dispatcher.tell(new Dispatcher.Connect(this, batched));
      pull(in);
    }

    @Override
    public void postStop() {
      if (connections.remove(this)) {
        dispatcher.tell(new Dispatcher.Disconnect(this));
      }
    }

    private void onRequest(Request next) {
      name = name.isEmpty() ? next.clientName() : name;
      activity.churned(name, next.size());
      request = next;
      dispatcher.tell(new Dispatcher.Apply(this, request, 0));
    }

    private void goOn(int applied) {
      Request current = Objects.requireNonNull(request);
      if (applied < current.size()) {
        dispatcher.tell(new Dispatcher.Apply(this, current, applied));
        return;
      }
      request = null;
      Duration pause = changes.takeOnCredit(Math.max(1, current.size()));
      if (pause.isZero()) {
        tryPull(in);
      } else {
        changeRate.noteReached();
        scheduleOnce(in, pause);
      }
    }

    @Override
    public void onTimer(Object key) {
      tryPull(in);
    }

    @Override
    public void applied(int ids) {
      onApplied.invoke(ids);
    }

    @Override
    public void deliver(Update update) {
      onUpdate.invoke(update);
    }

    @Override
    public void end(Refusal refusal) {
      onEnd.invoke(refusal);
    }
  }
}
