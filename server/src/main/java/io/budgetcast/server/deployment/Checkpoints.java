package io.budgetcast.server.deployment;

import static java.util.concurrent.TimeUnit.MILLISECONDS;

import com.google.common.util.concurrent.ThreadFactoryBuilder;
import io.budgetcast.server.limit.Refusal;
import io.budgetcast.server.store.CheckpointCopies;
import io.budgetcast.server.store.DeploymentStore;
import io.budgetcast.server.store.DeploymentStore.Checkpoint;
import io.budgetcast.server.time.Futures;
import java.time.Duration;
import java.util.HashSet;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionException;
import java.util.concurrent.CompletionStage;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.AtomicReference;
import java.util.function.Function;
import java.util.function.LongSupplier;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Notices that the keyspace has gone back behind something that only it held: an edit, a counter,
 * or the sums of an epoch that Redis has no more. A checkpoint is written after each of these and
 * is remembered elsewhere, so one that is missing proves a loss. All ads are stopped then.
 */
public final class Checkpoints implements AutoCloseable {
  private static final String LOSS =
      "Cassandra has gone back to an earlier state, and lacks later edits, credits or spend that no other store has";

  /** An edit is not held up for longer. Its checkpoint then follows. */
  private static final Duration EDITS_WAIT = Duration.ofMillis(500);

  private static final Logger log = LoggerFactory.getLogger(Checkpoints.class);

  private final DeploymentStore store;
  private final Deployment deployment;
  private final boolean counters;
  private final LongSupplier random;
  private final AtomicBoolean wanted = new AtomicBoolean();
  private final AtomicReference<@Nullable CompletableFuture<Boolean>> awaited =
      new AtomicReference<>();
  private final ExecutorService thread =
      Executors.newSingleThreadExecutor(
          new ThreadFactoryBuilder()
              .setDaemon(true)
              .setNameFormat("budgetcast-checkpoint")
              .build());
  private volatile Optional<CheckpointCopies> copies = Optional.empty();

  /** Its number is 0 until one has been written. */
  private Checkpoint own;

  private boolean unnoted;
  private boolean countersInUse;

  /** {@code counters} says whether this replica reads the keyspace's own counters. */
  public Checkpoints(
      DeploymentStore store, Deployment deployment, boolean counters, LongSupplier random) {
    this.store = store;
    this.deployment = deployment;
    this.counters = counters;
    this.random = random;
    own = new Checkpoint(random.getAsLong(), 0);
  }

  /** Without copies, only a replica that runs throughout can notice a loss. */
  public void rememberIn(CheckpointCopies place) {
    copies = Optional.of(place);
  }

  /** Says that the keyspace alone holds something new. It never fails, and waits only briefly. */
  public CompletionStage<?> mark() {
    wanted.set(true);
    CompletableFuture<Boolean> fresh = new CompletableFuture<>();
    CompletableFuture<Boolean> shared = awaited.compareAndExchange(null, fresh);
    if (shared != null) {
      return shared;
    }
    thread.execute(
        () -> {
          awaited.set(null);
          try {
            write();
          } catch (CompletionException | Refusal e) {
            log.debug("The checkpoint is left to the next turn", e);
          }
          fresh.complete(true);
        });
    return fresh.completeOnTimeout(false, EDITS_WAIT.toMillis(), MILLISECONDS);
  }

  /** It blocks, and throws if Cassandra fails. Call it about once a second. */
  public synchronized void turn() {
    if (counters && deployment.keyspaceId().isPresent()) {
      // Trackers write counters unseen, so any moment may have brought some.
      countersInUse =
          countersInUse || Futures.await(store.hasSpend(DeploymentStore.Source.COUNTERS));
      wanted.compareAndSet(false, countersInUse);
    }
    write();
  }

  /** The earlier ones are looked for after the write, or the keyspace could go back in between. */
  private synchronized void write() {
    String keyspace = deployment.keyspaceId().orElse(null);
    if (keyspace == null) {
      return;
    }
    Optional<Set<Checkpoint>> noted = onNotes(place -> place.read(keyspace));
    Set<Checkpoint> earlier = new HashSet<>(noted.orElse(Set.of()));
    if (own.number() > 0) {
      earlier.add(own);
    }
    boolean writes = wanted.getAndSet(false);
    try {
      Checkpoint next = writes ? stored(new Checkpoint(own.writer(), own.number() + 1)) : own;
      if (Futures.await(Futures.all(List.copyOf(earlier), store::has)).contains(false)) {
        deployment.stop(LOSS);
        next = stored(new Checkpoint(random.getAsLong(), 1));
      }
      boolean moved = !next.equals(own);
      own = next;
      if (moved || unnoted || (own.number() > 0 && noted.filter(Set::isEmpty).isPresent())) {
        // One that is not new may be older than those of other replicas.
        Set<Checkpoint> replaced = moved ? earlier : Set.of();
        unnoted =
            onNotes(
                    place -> {
                      place.replace(keyspace, replaced, own);
                      return true;
                    })
                .isEmpty();
      }
    } catch (CompletionException | Refusal e) {
      wanted.compareAndSet(false, writes);
      throw e;
    }
  }

  private Checkpoint stored(Checkpoint checkpoint) {
    Futures.await(store.write(checkpoint));
    return checkpoint;
  }

  /** Empty if there are none, or they fail. The ledger reports that. */
  private <T> Optional<T> onNotes(Function<CheckpointCopies, T> call) {
    try {
      return copies.map(call);
    } catch (CompletionException | Refusal e) {
      return Optional.empty();
    }
  }

  @Override
  public void close() {
    thread.shutdownNow();
  }
}
