package io.budgetcast.server;

import io.budgetcast.server.cassandra.CassandraDeployment;
import io.budgetcast.server.deployment.Checkpoints;
import io.budgetcast.server.deployment.Deployment;
import io.budgetcast.server.edit.Announcer;
import io.budgetcast.server.ledger.Repair;
import io.budgetcast.server.settings.Settings;
import io.budgetcast.server.store.DeploymentStore;
import io.budgetcast.server.store.DeploymentStore.Source;
import java.time.Duration;
import java.util.EnumSet;
import java.util.Set;
import java.util.concurrent.CompletionStage;

/** The parts of a replica that hold it to the deployment's terms, wired together. */
record DeploymentParts(Deployment deployment, Checkpoints checkpoints) implements Repair.Listener {
  /** Throws {@link IllegalArgumentException} if the settings do not fit the deployment. */
  static DeploymentParts start(Settings settings, Foundation base) {
    Set<Source> counted = EnumSet.noneOf(Source.class);
    if (settings.ledger() != null) {
      counted.add(Source.LEDGER);
    }
    if (settings.ledger() == null || settings.ledger().counters()) {
      counted.add(Source.COUNTERS);
    }
    DeploymentStore store = new CassandraDeployment(base.cassandra());
    Deployment deployment =
        new Deployment(store, counted, base.cassandra()::hasConnected, base.registry());
    Checkpoints checkpoints =
        new Checkpoints(
            store,
            deployment,
            counted.contains(Source.COUNTERS) && settings.cassandra().spendQueries().isEmpty(),
            base.random());
    base.opened().push(checkpoints);
    DeploymentParts parts = new DeploymentParts(deployment, checkpoints);
    onceConnected(base, "read the deployment's terms", deployment::refresh).run();
    deployment
        .disagreement()
        .ifPresent(
            why -> {
              throw new IllegalArgumentException(why);
            });
    return parts;
  }

  /** Looks for a loss before any ad is served, and from then on. */
  void watch(Foundation base) {
    Runnable terms = onceConnected(base, "read the deployment's terms", deployment::refresh);
    Runnable marks = onceConnected(base, "look for Cassandra's checkpoints", checkpoints::turn);
    terms.run();
    marks.run();
    base.tasks().repeatUnderLease("deployment", Duration.ofMillis(500), terms);
    base.tasks().repeatUnderLease("checkpoints", Duration.ofSeconds(1), marks);
  }

  /** The store itself tells why it has no session. */
  private static Runnable onceConnected(Foundation base, String what, Runnable work) {
    return LedgerParts.onStores(
        what,
        () -> {
          if (base.cassandra().hasConnected()) {
            work.run();
          }
        });
  }

  /** Whatever is announced has been edited. */
  Announcer marking(Announcer inner) {
    return (ads, groups) -> inner.announce(ads, groups).runAfterBoth(checkpoints.mark(), () -> {});
  }

  @Override
  public void lost(String what) {
    deployment.stop(what);
  }

  @Override
  public void epochEnded() {
    CompletionStage<?> unused = checkpoints.mark();
  }
}
