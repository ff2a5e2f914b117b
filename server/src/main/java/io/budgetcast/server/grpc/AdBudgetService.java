package io.budgetcast.server.grpc;

import akka.NotUsed;
import akka.stream.javadsl.Flow;
import io.budgetcast.server.access.Role;
import io.budgetcast.server.dispatch.Dispatch;
import io.budgetcast.server.dispatch.Request;
import io.budgetcast.server.dispatch.Update;
import io.budgetcast.server.grpc.transport.Router;
import io.budgetcast.v1.AdBudgetServiceGrpc;
import io.budgetcast.v1.BudgetStatus;
import io.budgetcast.v1.BudgetStatusMessage;
import io.budgetcast.v1.BudgetStatusSubscriptionRequest;
import io.budgetcast.v1.WatchRequest;
import io.budgetcast.v1.WatchResponse;
import it.unimi.dsi.fastutil.longs.LongOpenHashSet;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.stream.IntStream;

/** Both status RPCs, as translations of one connection to the dispatcher. */
public final class AdBudgetService {
  private static final int LONGEST_NAME = 200;
  private static final int TOGGLES_PER_BATCH = 512;
  private static final long[] NONE = {};

  private final Dispatch dispatch;
  private final String serverName;
  private final Duration heartbeat;

  public AdBudgetService(Dispatch dispatch, String serverName, Duration heartbeat) {
    this.dispatch = dispatch;
    this.serverName = serverName;
    this.heartbeat = heartbeat;
  }

  public void addTo(Router router) {
    Router.Guard guard = Router.Guard.of(Role.WATCH);
    router.stream(AdBudgetServiceGrpc.getWatchBudgetsMethod(), guard, this::watch);
    router.stream(
        AdBudgetServiceGrpc.getSubscribeToBudgetStatusMethod(), guard, this::oneAdAtATime);
    router.alias("AdBudgetService/WatchBudgets", AdBudgetServiceGrpc.getWatchBudgetsMethod());
    router.alias(
        "AdBudgetService/SubscribeToBudgetStatus",
        AdBudgetServiceGrpc.getSubscribeToBudgetStatusMethod());
  }

  private Flow<WatchRequest, WatchResponse, NotUsed> watch() {
    AtomicBoolean responded = new AtomicBoolean();
    return Flow.<WatchRequest>create()
        .map(AdBudgetService::request)
        .via(dispatch.connect(true))
        .map(update -> response(update, !responded.getAndSet(true)));
  }

  private static Request request(WatchRequest message) {
    long[] unsubscribe = new long[message.getUnsubscribeCount()];
    Arrays.setAll(unsubscribe, message::getUnsubscribe);
    long[] subscribe = new long[message.getSubscribeCount()];
    Arrays.setAll(subscribe, message::getSubscribe);
    // The name goes into logs, where a line break could forge an entry.
    String name =
        message
            .getClientName()
            .codePoints()
            .limit(LONGEST_NAME)
            .map(c -> Character.isISOControl(c) ? '?' : c)
            .collect(StringBuilder::new, StringBuilder::appendCodePoint, StringBuilder::append)
            .toString();
    return new Request(
        unsubscribe, subscribe, message.getSyncToken(), name, message.getPassRates());
  }

  private WatchResponse response(Update update, boolean first) {
    WatchResponse.Builder response =
        WatchResponse.newBuilder()
            .setSyncToken(update.syncToken())
            .setExhaustedForSeconds(update.exhaustedForSeconds())
            .setDraining(update.draining())
            .setFull(update.notices().full())
            .setLimit(update.limit());
    update.notices().readHorizonMillis().ifPresent(response::setReadHorizonMillis);
    for (long id : update.available()) {
      response.addAvailable(id);
    }
    for (float rate : update.passRates()) {
      response.addPassRates(rate);
    }
    for (long id : update.exhausted()) {
      response.addExhausted(id);
    }
    for (long id : update.error()) {
      response.addError(id);
    }
    if (first) {
      response.setHeartbeatMillis((int) heartbeat.toMillis()).setServerName(serverName);
    }
    return response.build();
  }

  private Flow<BudgetStatusSubscriptionRequest, BudgetStatusMessage, NotUsed> oneAdAtATime() {
    return Flow.<BudgetStatusSubscriptionRequest>create()
        .batch(TOGGLES_PER_BATCH, toggle -> new Toggles().add(toggle), Toggles::add)
        .mapConcat(toggles -> toggles.requests())
        .via(dispatch.connect(false))
        .mapConcat(AdBudgetService::messages);
  }

  /** Lazily, so that a slow reader holds the ids and no messages. */
  private static Iterable<BudgetStatusMessage> messages(Update update) {
    int exhaustedFrom = update.available().length;
    int errorFrom = exhaustedFrom + update.exhausted().length;
    return () ->
        IntStream.range(0, update.size())
            .mapToObj(
                i -> {
                  if (i < exhaustedFrom) {
                    return message(update.available()[i], BudgetStatus.BudgetAvailable);
                  }
                  return i < errorFrom
                      ? message(update.exhausted()[i - exhaustedFrom], BudgetStatus.BudgetExhausted)
                      : message(update.error()[i - errorFrom], BudgetStatus.BudgetError);
                })
            .iterator();
  }

  private static BudgetStatusMessage message(long adId, BudgetStatus status) {
    return BudgetStatusMessage.newBuilder().setAdId(adId).setBudgetStatus(status).build();
  }

  /** Toggles that arrived while the dispatcher was busy, merged as far as their order allows. */
  private static final class Toggles {
    private final List<Request> requests = new ArrayList<>();
    private final LongOpenHashSet run = new LongOpenHashSet();
    private boolean subscribing;

    Toggles add(BudgetStatusSubscriptionRequest toggle) {
      if (toggle.getSubscriptionToggle() != subscribing || run.contains(toggle.getAdId())) {
        endRun();
      }
      subscribing = toggle.getSubscriptionToggle();
      run.add(toggle.getAdId());
      return this;
    }

    List<Request> requests() {
      endRun();
      return requests;
    }

    private void endRun() {
      if (!run.isEmpty()) {
        long[] ids = run.toLongArray();
        requests.add(
            subscribing
                ? new Request(NONE, ids, 0, "", false)
                : new Request(ids, NONE, 0, "", false));
        run.clear();
      }
    }
  }
}
