package io.budgetcast.server.site;

import com.google.errorprone.annotations.CanIgnoreReturnValue;
import com.google.protobuf.InvalidProtocolBufferException;
import io.budgetcast.server.store.HandoffStore;
import io.budgetcast.server.time.Futures;
import io.budgetcast.server.time.Ticker;
import io.budgetcast.v1.ForwardSpendRequest;
import java.io.UncheckedIOException;
import java.time.Duration;
import java.util.List;
import java.util.function.BooleanSupplier;
import java.util.function.Consumer;

/** Takes the handoffs that wait for one site out of Cassandra. Its methods block. */
public final class HandoffCollector {
  /** Collecting pauses after this, so that a long absence holds up no other work. */
  private static final long LONGEST_TURN = Duration.ofSeconds(2).toNanos();

  private final String site;
  private final HandoffStore handoffs;
  private final Ticker ticker;

  public HandoffCollector(String site, HandoffStore handoffs, Ticker ticker) {
    this.site = site;
    this.handoffs = handoffs;
    this.ticker = ticker;
  }

  /**
   * Delivers the handoffs that are waiting now, and returns how many of them are left.
   *
   * @param allowed asked once there are some, so that it knows all that happened before they came
   */
  @CanIgnoreReturnValue
  long collect(BooleanSupplier allowed, Consumer<ForwardSpendRequest> deliver) {
    long deadline = ticker.nanos() + LONGEST_TURN;
    List<HandoffStore.Run> runs = Futures.await(handoffs.runs(site));
    long left = runs.stream().mapToLong(run -> Math.max(0, run.posted() - run.taken())).sum();
    if (left == 0 || !allowed.getAsBoolean()) {
      return left;
    }
    for (HandoffStore.Run run : runs) {
      for (long number = run.taken() + 1;
          number <= run.posted() && ticker.nanos() - deadline < 0;
          number++) {
        // One that is gone has been taken, or was lost with a state of Cassandra, which stops all
        // ads.
        Futures.await(handoffs.read(run.id(), number))
            .map(HandoffCollector::parse)
            .ifPresent(deliver);
        Futures.await(handoffs.markTaken(site, run.id(), number));
        left--;
      }
    }
    return left;
  }

  /** For a site that joins again, and so gets all earlier batches from its donor. */
  void discard() {
    for (HandoffStore.Run run : Futures.await(handoffs.runs(site))) {
      if (run.posted() > run.taken()) {
        Futures.await(handoffs.markTaken(site, run.id(), run.posted()));
      }
    }
  }

  private static ForwardSpendRequest parse(byte[] handoff) {
    try {
      return ForwardSpendRequest.parseFrom(handoff);
    } catch (InvalidProtocolBufferException e) {
      throw new UncheckedIOException(e);
    }
  }
}
