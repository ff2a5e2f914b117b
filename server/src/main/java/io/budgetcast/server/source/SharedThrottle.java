package io.budgetcast.server.source;

import io.budgetcast.server.decision.Decision;
import io.budgetcast.server.decision.Flow;
import io.budgetcast.server.decision.Pace;
import io.budgetcast.server.rule.Reason;
import io.budgetcast.server.rule.Reasons;
import io.budgetcast.server.rule.Verdict;
import io.budgetcast.server.store.RateStore;
import io.budgetcast.server.store.ReadGate;
import io.budgetcast.server.time.Ticker;
import java.time.Duration;
import java.util.Objects;
import java.util.Optional;
import java.util.OptionalLong;
import java.util.concurrent.CompletionStage;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * Shares, through the store, the two things that a pass rate rests on and that a replica cannot
 * work out from the budget and the spend.
 *
 * <p>One is the demand for an ad that is landing, since its spend shows only the throttled part. It
 * is stored as it changes, and read by a replica that finds the ad near its cap. It counts only
 * until the next credit, which may have taken back the spend that it came from.
 *
 * <p>The other is the anchor of a plan. Replicas compare theirs with the stored one, at first often
 * and then seldom. So a restarted replica, a new one and a report all come to the same rate.
 *
 * <p>Most ads need neither. Reads end on the store's threads, so all methods lock.
 */
public final class SharedThrottle {
  /** What all throttles of a replica share. */
  public record Tools(RateStore store, ReadGate gate, Supplier<Duration> delay, Ticker ticker) {}

  /** Demand is stored again when it has changed by this factor. */
  private static final double WORTH_STORING = 1.25;

  /** An anchor is stored again when the stored one is flatter by this share. */
  private static final double WORTH_ANCHORING = 1e-9;

  private static final long BETWEEN_EXCHANGES = Duration.ofSeconds(1).toNanos();
  private static final long BEFORE_LOWERING = Duration.ofSeconds(10).toNanos();
  private static final long SOONEST_COMPARISON = Duration.ofSeconds(5).toNanos();
  private static final long LATEST_COMPARISON = Duration.ofMinutes(2).toNanos();
  private static final Verdict UNREADABLE =
      Verdict.error(Reason.fault("its stored demand cannot be read"));

  private final long id;
  private final Tools tools;
  private final Runnable alarm;
  private boolean demandIsRead;
  private RateStore.@Nullable StoredDemand demand;
  private Pace.@Nullable Anchor anchor;
  private boolean anchorIsFresh;
  private OptionalLong comparedAt = OptionalLong.empty();
  private long credited;
  private Verdict problem = Verdict.OPEN;
  private ReadGate.@Nullable Ticket<?> exchange;
  private long exchangedAt;

  /** {@code alarm} is run, on any thread, when an exchange with the store has ended. */
  public SharedThrottle(long id, Tools tools, Runnable alarm) {
    this.id = id;
    this.tools = tools;
    this.alarm = alarm;
  }

  /** Whether a decision has anything to read or to store. */
  static boolean isNeededFor(Decision decision) {
    return awaitsDemand(decision)
        || isLanding(decision)
        || (decision.pace() != null && decision.pace().needsSharing());
  }

  private static boolean awaitsDemand(Decision decision) {
    return decision.verdict().reason().equals(Reasons.DEMAND_NOT_READ);
  }

  private static boolean isLanding(Decision decision) {
    // A paced ad is near its cap for hours, but its rate then follows from its plan.
    return decision.isThrottled()
        && (decision.verdict().reason().equals(Reasons.LANDING)
            || (decision.pace() == null && decision.verdict().isNearCap()));
  }

  /** Why no status may be given, or {@link Verdict#OPEN}. */
  public synchronized Verdict problem() {
    return problem;
  }

  /** What has been read, given all that has been credited by now. */
  public synchronized Flow.Shared shared(long creditedNow) {
    credited = creditedNow;
    return new Flow.Shared(demandIsRead, storedDemand(), anchor);
  }

  private double storedDemand() {
    return demand == null || demand.credited().orElse(credited) != credited
        ? 0
        : demand.microsPerSecond();
  }

  /** This and the next are for a caller that has passed the gate. */
  CompletionStage<Void> readDemand() {
    return tools.store().readDemand(id).thenAccept(this::takeDemand);
  }

  CompletionStage<Void> readAnchor() {
    return tools.store().readAnchor(id).thenAccept(this::takeAnchor);
  }

  private synchronized void takeDemand(Optional<RateStore.StoredDemand> found) {
    demand = found.orElse(null);
    demandIsRead = true;
    problem = Verdict.OPEN;
  }

  private synchronized void takeAnchor(Optional<RateStore.StoredAnchor> found) {
    anchor = found.map(stored -> new Pace.Anchor(stored.plan(), stored.scale())).orElse(null);
    anchorIsFresh = true;
  }

  /**
   * Reads or stores as the decision calls for. One exchange is under way at most, and a failed one
   * is made up for by a later one. Returns the nanoseconds until it needs another call.
   *
   * @param flow what the decision was given
   */
  public synchronized long follow(Decision decision, Flow flow) {
    credited = flow.credited();
    if (exchange != null && !exchange.result().toCompletableFuture().isDone()) {
      return Long.MAX_VALUE;
    }
    long now = tools.ticker().nanos();
    long pause = exchange == null ? 0 : exchangedAt + BETWEEN_EXCHANGES - now;
    Pace pace = decision.pace();
    double measured = decision.demand().microsPerSecond();
    if (!demandIsRead && (awaitsDemand(decision) || !problem.equals(Verdict.OPEN))) {
      if (pause > 0) {
        return pause;
      }
      begin(
          ReadGate.Lane.FIRST,
          () -> readDemand().whenComplete((done, failure) -> noteFailure(failure)));
    } else if (pace != null && pace.needsSharing() && isComparisonDue(pace, now)) {
      comparedAt = OptionalLong.of(now);
      begin(ReadGate.Lane.FAR, this::readAnchor);
    } else if (pace != null && anchorIsFresh && Objects.equals(flow.shared().anchor(), anchor)) {
      anchorIsFresh = false;
      storeIfSteeper(pace.anchor());
    } else if (isLanding(decision)
        && pause <= 0
        && (measured > WORTH_STORING * storedDemand()
            || (measured * WORTH_STORING < storedDemand()
                && now - exchangedAt > BEFORE_LOWERING))) {
      RateStore.StoredDemand own =
          new RateStore.StoredDemand(
              measured, tools.ticker().epochMillis(), OptionalLong.of(credited));
      demand = own;
      begin(ReadGate.Lane.FAR, () -> tools.store().writeDemand(id, own));
    }
    return Long.MAX_VALUE;
  }

  private boolean isComparisonDue(Pace pace, long now) {
    if (comparedAt.isEmpty()) {
      return true;
    }
    long age = comparedAt.getAsLong() - pace.anchoredAt().orElseThrow();
    long between =
        age < 0
            ? BETWEEN_EXCHANGES
            : Math.max(SOONEST_COMPARISON, Math.min(LATEST_COMPARISON, 3 * age));
    return now - comparedAt.getAsLong() >= between;
  }

  private void storeIfSteeper(Pace.Anchor own) {
    if (anchor == null
        || anchor.plan() != own.plan()
        || anchor.scale() * (1 + WORTH_ANCHORING) < own.scale()) {
      anchor = own;
      begin(
          ReadGate.Lane.FAR,
          () -> tools.store().writeAnchor(id, new RateStore.StoredAnchor(own.plan(), own.scale())));
    }
  }

  private void begin(ReadGate.Lane lane, Supplier<CompletionStage<Void>> work) {
    exchangedAt = tools.ticker().nanos();
    exchange = tools.gate().submit(lane, work);
    exchange.result().whenComplete((done, failure) -> alarm.run());
  }

  private synchronized void noteFailure(@Nullable Throwable failure) {
    problem = failure == null ? problem : UNREADABLE;
  }

  public synchronized void close() {
    if (exchange != null) {
      exchange.withdraw();
    }
  }
}
