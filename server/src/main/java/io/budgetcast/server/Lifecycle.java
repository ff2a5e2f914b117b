package io.budgetcast.server;

import io.budgetcast.server.dispatch.Dispatch;
import io.budgetcast.server.settings.Settings;
import io.budgetcast.server.source.WarmUp;
import io.budgetcast.server.time.ThreadLeases;
import io.budgetcast.server.time.Ticker;
import java.time.Duration;
import java.util.Optional;
import java.util.function.BooleanSupplier;
import java.util.function.Supplier;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Decides whether the replica is ready, and sends its clients away while it is not. */
final class Lifecycle {
  private static final Duration CHECK_EVERY = Duration.ofMillis(50);

  /** Short, since clients must be elsewhere before their statuses here turn stale. */
  private static final Duration CUT_OFF_SPREAD = Duration.ofSeconds(1);

  private static final Logger log = LoggerFactory.getLogger(Lifecycle.class);

  private final Dispatch dispatch;
  private final Supplier<Optional<String>> storeProblem;
  private final ThreadLeases leases;
  private final WarmUp warmUp;
  private final Settings.DrainSettings drain;
  private final Duration servedFor;
  private final Ticker ticker;
  private volatile boolean stopping;
  private boolean leaving;
  private boolean wasReady;

  Lifecycle(
      Dispatch dispatch,
      Supplier<Optional<String>> storeProblem,
      ThreadLeases leases,
      WarmUp warmUp,
      Settings settings,
      Ticker ticker) {
    this.dispatch = dispatch;
    this.storeProblem = storeProblem;
    this.leases = leases;
    this.warmUp = warmUp;
    this.drain = settings.drain();
    servedFor = settings.reads().staleAfter().plus(settings.reads().ride().longest());
    this.ticker = ticker;
  }

  Optional<String> unready() {
    return stopping
        ? Optional.of("shutting down")
        : leases.stalled().or(storeProblem).or(warmUp::unready);
  }

  /** Repeats the standing order each time, since a restarted dispatcher has forgotten it. */
  synchronized void check() {
    Optional<String> stalled = leases.stalled();
    stalled.ifPresent(dispatch::endStreams);
    Optional<String> problem = stalled.or(storeProblem);
    if (leaving) {
      dispatch.drain(drain.spread(), Duration.ZERO);
    } else if (problem.isPresent()) {
      // A client of the one-ad RPC cannot try another replica before it lets go of this one. It
      // keeps its stream until the last statuses have run out and it has nothing left to lose.
      dispatch.drain(CUT_OFF_SPREAD, servedFor);
    } else {
      dispatch.stopDraining();
    }
    // A replica that is warming up sends nobody away, since it can serve those who have come.
    Optional<String> unready = problem.or(warmUp::unready);
    if (wasReady != unready.isEmpty()) {
      wasReady = unready.isEmpty();
      unready.ifPresentOrElse(why -> log.warn("Not ready: {}", why), () -> log.info("Ready"));
    }
  }

  /** Blocks until the clients have left and {@code idle} holds, or the deadline has passed. */
  void drain(BooleanSupplier idle) throws InterruptedException {
    long deadline = ticker.nanos() + drain.deadline().toNanos();
    stopping = true;
    log.info(
        "Shutting down: not ready, and asking {} clients to move in {} ms",
        dispatch.connections(),
        drain.notice().toMillis());
    Thread.sleep(drain.notice().toMillis());
    synchronized (this) {
      leaving = true;
    }
    check();
    do {
      Thread.sleep(CHECK_EVERY.toMillis());
    } while ((dispatch.connections() > 0 || !idle.getAsBoolean()) && ticker.nanos() - deadline < 0);
    if (dispatch.connections() > 0) {
      log.warn("Ending {} streams that had not moved by the deadline", dispatch.connections());
    }
  }
}
