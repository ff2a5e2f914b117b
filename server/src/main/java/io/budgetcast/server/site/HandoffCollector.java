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

/** Takes the parcels that wait for one site out of Cassandra. Its methods block. */
public final class HandoffCollector {
  /** Collecting pauses after this, so that a long absence holds up no other work. */
  private static final long LONGEST_TURN = Duration.ofSeconds(2).toNanos();

  private final String site;
  private final HandoffStore parcels;
  private final Ticker ticker;

  public HandoffCollector(String site, HandoffStore parcels, Ticker ticker) {
    this.site = site;
    this.parcels = parcels;
    this.ticker = ticker;
  }

  /**
   * Delivers the parcels that are waiting now, and returns how many of them are left.
   *
   * @param allowed asked once there are some, so that it knows all that happened before they came
   */
  @CanIgnoreReturnValue
  long collect(BooleanSupplier allowed, Consumer<ForwardSpendRequest> deliver) {
    long deadline = ticker.nanos() + LONGEST_TURN;
    List<HandoffStore.Run> runs = Futures.await(parcels.runs(site));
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
        Futures.await(parcels.read(run.id(), number))
            .map(HandoffCollector::parse)
            .ifPresent(deliver);
        Futures.await(parcels.markTaken(site, run.id(), number));
        left--;
      }
    }
    return left;
  }

  /**
   * Sends them to a peer that does not say that it works, as one of an older release never does.
   */
  public void relay(Membership membership, Forwarder forwarder) {
    if (membership.roster().filter(roster -> !roster.of(site).working()).isPresent()) {
      collect(
          () -> {
            membership.refresh();
            return membership.mayForwardTo(site);
          },
          forwarder::send);
    }
  }

  /** For a site that joins again, and so gets all earlier batches from its donor. */
  void discard() {
    for (HandoffStore.Run run : Futures.await(parcels.runs(site))) {
      if (run.posted() > run.taken()) {
        Futures.await(parcels.markTaken(site, run.id(), run.posted()));
      }
    }
  }

  private static ForwardSpendRequest parse(byte[] parcel) {
    try {
      return ForwardSpendRequest.parseFrom(parcel);
    } catch (InvalidProtocolBufferException e) {
      throw new UncheckedIOException(e);
    }
  }
}
