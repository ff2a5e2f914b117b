package io.budgetcast.server.source;

import com.google.errorprone.annotations.CanIgnoreReturnValue;
import io.budgetcast.server.decision.Decision;
import io.budgetcast.server.decision.EarlyStop;
import io.budgetcast.server.decision.Flow;
import io.budgetcast.server.decision.SpendRate;
import io.budgetcast.server.rule.Reason;
import io.budgetcast.server.rule.Reasons;
import io.budgetcast.server.rule.Verdict;
import io.budgetcast.server.store.RateStore;
import io.budgetcast.server.store.ReadGate;
import io.budgetcast.server.time.Ticker;
import java.time.Duration;
import java.util.Optional;
import java.util.OptionalLong;
import java.util.concurrent.CompletionStage;
import java.util.concurrent.TimeUnit;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * Shares the rate of one ad or group that the early stop holds, through the store.
 *
 * <p>A rate cannot be seen while its ad is held. So whoever holds the ad stores its rate, every
 * computer reads that before its first status, and those that hold the ad read it again in each
 * cycle. That is how a restarted replica, a new one and a report come to the same verdict. A stored
 * rate counts only until the next credit, which may have taken back the spend that it came from.
 * Reads end on the store's threads, so all methods lock.
 */
public final class SharedRate {
  /** What all rates of a replica share. */
  public record Tools(RateStore store, ReadGate gate, Supplier<Duration> delay, Ticker ticker) {}

  /** A rate is stored again when it has risen by this much. */
  private static final double WORTH_STORING = 1.05;

  private static final long BETWEEN_EXCHANGES = Duration.ofMillis(200).toNanos();
  private static final long RETRY_AFTER = Duration.ofSeconds(1).toNanos();
  private static final Verdict UNREAD = Verdict.pending(Reasons.NOT_READ);
  private static final Verdict UNREADABLE =
      Verdict.error(Reason.fault("its stored rate cannot be read"));

  private final long id;
  private final Tools tools;
  private final Runnable alarm;
  private RateStore.@Nullable StoredRate stored;
  private boolean isNews;
  private long credited;
  private Verdict problem = UNREAD;
  private ReadGate.@Nullable Ticket<?> exchange;
  private long exchangedAt;
  private long readAt;

  /** {@code alarm} is run, on any thread, when the first read has ended. */
  public SharedRate(long id, Tools tools, Runnable alarm) {
    this.id = id;
    this.tools = tools;
    this.alarm = alarm;
  }

  /** Why no status may be given yet, or {@link Verdict#OPEN}. */
  public synchronized Verdict problem() {
    return problem;
  }

  /** {@code rate} is null where there is no early stop. */
  public static Flow flow(
      @Nullable SharedRate rate, OptionalLong spent, long seenAt, long credited) {
    return rate == null
        ? new Flow(spent, seenAt, credited, Duration.ZERO, 0)
        : new Flow(spent, seenAt, credited, rate.tools.delay().get(), rate.takeNews(credited));
  }

  private synchronized double takeNews(long creditedNow) {
    credited = creditedNow;
    double news = isNews ? storedRate() : 0;
    isNews = false;
    return news;
  }

  private double storedRate() {
    return stored == null || stored.credited().orElse(credited) != credited
        ? 0
        : SpendRate.fadedWhileHeld(
            stored.microsPerSecond(),
            (tools.ticker().epochMillis() - stored.atMillis()) / 1000.0,
            tools.delay().get());
  }

  /** For a caller that has passed the gate. */
  CompletionStage<Void> read() {
    return tools.store().readRate(id).thenAccept(this::take);
  }

  private synchronized void take(Optional<RateStore.StoredRate> found) {
    // If another replica's lower rate has replaced this one's, this one's is stored again.
    stored = found.orElse(null);
    isNews = true;
    problem = Verdict.OPEN;
    readAt = tools.ticker().nanos();
  }

  /**
   * Reads or stores the rate as the decision calls for. One exchange is under way at most, and a
   * failed one is made up for by the next. Returns the nanoseconds until it needs another call.
   */
  public synchronized long follow(Decision decision) {
    long now = tools.ticker().nanos();
    boolean unread = !problem.equals(Verdict.OPEN);
    long pause =
        exchange == null ? 0 : exchangedAt + (unread ? RETRY_AFTER : BETWEEN_EXCHANGES) - now;
    if (exchange != null && !exchange.result().toCompletableFuture().isDone()) {
      return Long.MAX_VALUE;
    }
    if (pause > 0) {
      return unread ? pause : Long.MAX_VALUE;
    }
    double rate = decision.rate().microsPerSecond();
    boolean held = decision.verdict().phase() == Verdict.Phase.SETTLING;
    if (unread) {
      begin(ReadGate.Lane.FIRST, this::read)
          .whenComplete((done, failure) -> firstReadEnded(failure == null));
    } else if (held && rate > WORTH_STORING * storedRate()) {
      RateStore.StoredRate own =
          new RateStore.StoredRate(rate, tools.ticker().epochMillis(), OptionalLong.of(credited));
      stored = own;
      begin(ReadGate.Lane.NEAR, () -> tools.store().writeRate(id, own));
    } else if (held
        && now - readAt
            > TimeUnit.MILLISECONDS.toNanos(EarlyStop.cycleMillis(tools.delay().get())) / 2) {
      readAt = now;
      begin(ReadGate.Lane.NEAR, this::read);
    }
    return Long.MAX_VALUE;
  }

  @CanIgnoreReturnValue
  private CompletionStage<?> begin(ReadGate.Lane lane, Supplier<CompletionStage<Void>> work) {
    exchangedAt = tools.ticker().nanos();
    exchange = tools.gate().submit(lane, work);
    return exchange.result();
  }

  private synchronized void firstReadEnded(boolean well) {
    problem = well ? Verdict.OPEN : UNREADABLE;
    alarm.run();
  }

  public synchronized void close() {
    if (exchange != null) {
      exchange.withdraw();
    }
  }
}
