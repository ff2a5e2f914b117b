package io.budgetcast.server.deployment;

import io.budgetcast.server.store.DeploymentStore;
import io.budgetcast.server.store.DeploymentStore.Source;
import io.budgetcast.server.store.DeploymentStore.Terms;
import io.budgetcast.server.store.DeploymentStore.Use;
import io.budgetcast.server.time.Futures;
import io.micrometer.core.instrument.Gauge;
import io.micrometer.core.instrument.MeterRegistry;
import java.util.EnumMap;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.function.BooleanSupplier;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** This replica's view of the deployment's terms, and whether they let it serve. */
public final class Deployment {
  private static final String ACCEPT =
      "; mend what you can, and then run: budgetcast deployment accept-loss";
  private static final Optional<String> UNREAD =
      Optional.of("the deployment's terms have not been read from Cassandra yet");
  private static final Logger log = LoggerFactory.getLogger(Deployment.class);

  private final DeploymentStore store;
  private final Set<Source> counted;
  private final BooleanSupplier connected;
  private volatile Runnable onChange = () -> {};
  private volatile BooleanSupplier ledgerWorks = () -> false;

  private volatile Optional<Terms> terms = Optional.empty();
  private volatile boolean read;
  private volatile Optional<String> disagreement = Optional.empty();
  private volatile Optional<String> halt = UNREAD;
  private Optional<String> unstoredLoss = Optional.empty();
  private boolean admitted;

  /**
   * @param counted the sources that this replica counts
   * @param connected whether it has reached Cassandra, before which it has nothing to serve
   */
  public Deployment(
      DeploymentStore store,
      Set<Source> counted,
      BooleanSupplier connected,
      MeterRegistry registry) {
    this.store = store;
    this.counted = counted;
    this.connected = connected;
    Gauge.builder("budgetcast.stopped", () -> stopped().isPresent() ? 1 : 0)
        .description("1 while no ad is served because Cassandra has lost something")
        .register(registry);
  }

  /** {@code action} is run, on any thread, when {@link #halt} has changed. */
  public void onChange(Runnable action) {
    onChange = action;
  }

  /** The ledger becomes a source of the deployment once this has said that it works. */
  public void proposeLedgerWhen(BooleanSupplier works) {
    ledgerWorks = works;
  }

  /** Why this replica's settings do not fit the deployment. */
  public Optional<String> disagreement() {
    return disagreement;
  }

  /** Why no ad may be served here. */
  public Optional<String> halt() {
    return read || connected.getAsBoolean() ? halt : Optional.empty();
  }

  private Optional<String> stopped() {
    return terms.flatMap(Terms::stopped);
  }

  /** Empty until it has been read, and without a keyspace. */
  Optional<String> keyspaceId() {
    return terms.map(Terms::id);
  }

  /** Stops all ads at all replicas. It blocks, and throws if the others cannot be told yet. */
  public synchronized void stop(String loss) {
    unstoredLoss = Optional.of(loss + ACCEPT);
    setHalt(unstoredLoss);
    refresh();
  }

  /** Reads the terms, and adds what they lack. It blocks, and throws if Cassandra fails. */
  public synchronized void refresh() {
    unstoredLoss.ifPresent(why -> Futures.await(store.stop(why)));
    unstoredLoss = Optional.empty();
    Optional<Terms> found = Futures.await(store.read());
    try {
      if (found.isPresent() && proposeUses(found.get())) {
        found = Futures.await(store.read());
      }
    } finally {
      // A replica that may only read the keyspace still has to obey it.
      take(found);
    }
  }

  private boolean proposeUses(Terms stored) {
    Map<Source, Use> own = new EnumMap<>(Source.class);
    if (!stored.uses().containsKey(Source.COUNTERS)) {
      // The first replica may be the one that is set up wrongly, so it cannot give spend up.
      boolean on =
          counted.contains(Source.COUNTERS) || Futures.await(store.hasSpend(Source.COUNTERS));
      own.put(Source.COUNTERS, on ? Use.ON : Use.OFF);
    }
    if (ledgerWorks.getAsBoolean()) {
      own.put(Source.LEDGER, Use.ON);
    }
    own.keySet().removeAll(stored.uses().keySet());
    if (conflict(stored).isPresent()) {
      return false;
    }
    own.forEach((source, use) -> Futures.await(store.propose(source, use)));
    return !own.isEmpty();
  }

  private void take(Optional<Terms> found) {
    disagreement = found.flatMap(this::conflict);
    admitted |= disagreement.isEmpty();
    terms = found;
    read = true;
    setHalt(disagreement.or(this::stopped));
  }

  private void setHalt(Optional<String> now) {
    Optional<String> before = halt;
    halt = now;
    if (!now.equals(before)) {
      // A replica that is starting says so by ending.
      now.filter(why -> admitted).ifPresent(why -> log.error("No ad is served: {}", why));
      onChange.run();
    }
  }

  /**
   * A replica that runs already goes on while it misses no spend, so that a canary, or a command
   * that begins a rollout, stops nothing.
   */
  private Optional<String> conflict(Terms stored) {
    for (Source source : Source.values()) {
      Use use = stored.uses().getOrDefault(source, Use.EITHER);
      boolean lacks = use == Use.ON && !counted.contains(source);
      boolean adds = use == Use.OFF && counted.contains(source);
      if (admitted
          ? lacks && (source == Source.COUNTERS || Futures.await(store.hasSpend(source)))
          : lacks || adds) {
        return Optional.of(words(source, use));
      }
    }
    return Optional.empty();
  }

  private static String words(Source source, Use use) {
    String setting =
        source == Source.COUNTERS
            ? "set budgetcast.spend.counters = " + (use == Use.ON)
            : use == Use.ON ? "set budgetcast.redis.uri" : "leave budgetcast.redis.uri empty";
    return "the deployment counts %s in %s, and this replica's settings say otherwise; %s, or change the deployment with: budgetcast deployment set --%s %s"
        .formatted(
            use == Use.ON ? "spend" : "no spend",
            source == Source.COUNTERS ? "counters" : "the ledger",
            setting,
            source.label(),
            (use == Use.ON ? Use.OFF : Use.ON).label());
  }
}
