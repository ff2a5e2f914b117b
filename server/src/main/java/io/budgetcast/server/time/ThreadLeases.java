package io.budgetcast.server.time;

import com.google.common.collect.MapMaker;
import java.time.Duration;
import java.util.Map;
import java.util.Optional;

/**
 * The threads that statuses depend on. Each holds a lease while it has work to do, and renews it as
 * it goes. One that stalls or dies cannot say so, but its lease runs out by itself.
 */
public final class ThreadLeases {
  /** Only its own thread renews or releases it. */
  public final class Lease {
    private final String name;
    private volatile boolean held;
    private volatile long expiresAt;

    private Lease(String name) {
      this.name = name;
    }

    public void renew() {
      renewAfter(0);
    }

    /**
     * For a thread that is about to wait, or may be blocked by a store, for so many nanoseconds.
     */
    public void renewAfter(long nanos) {
      expiresAt = ticker.nanos() + nanos + term;
      held = true;
    }

    public void release() {
      held = false;
    }
  }

  /** A busy machine can keep a thread from running for seconds, whatever the settings say. */
  private static final Duration SHORTEST_TERM = Duration.ofSeconds(5);

  /** A thread that has ended in good order leaves nothing behind. */
  private final Map<Lease, Boolean> leases = new MapMaker().weakKeys().makeMap();

  private final long term;
  private final Ticker ticker;

  public ThreadLeases(Duration term, Ticker ticker) {
    this.term = Math.max(term.toNanos(), SHORTEST_TERM.toNanos());
    this.ticker = ticker;
  }

  /** It is not held until it is renewed. Its holder must keep a reference to it. */
  public Lease open(String name) {
    Lease lease = new Lease(name);
    leases.put(lease, true);
    return lease;
  }

  /** Why no ad may be served, if a lease has run out. */
  public Optional<String> stalled() {
    return overdueBy(0);
  }

  /** The same once that has lasted for another term, after which only a restart will help. */
  public Optional<String> stuck() {
    return overdueBy(term);
  }

  private Optional<String> overdueBy(long nanos) {
    long now = ticker.nanos();
    return leases.keySet().stream()
        .filter(lease -> lease.held && now - lease.expiresAt > nanos)
        .findAny()
        .map(lease -> "the thread \"" + lease.name + "\" has stalled");
  }
}
