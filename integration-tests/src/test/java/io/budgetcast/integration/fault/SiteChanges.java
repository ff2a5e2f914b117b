package io.budgetcast.integration.fault;

import java.time.Duration;
import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.atomic.AtomicInteger;

/** Lets a site join or leave, in the way that docs/sites.md describes. */
final class SiteChanges {
  /** After this, the trackers pause, because a backlog under load is seldom seen empty. */
  private static final Duration DRAIN_UNDER_LOAD = Duration.ofSeconds(5);

  /** The backlog that a replica shows is that of its last look at Redis. */
  private static final long BACKLOG_AGE_MILLIS = 2_000;

  private final Deployment deployment;
  private final Journal journal;
  private final Trackers trackers;
  private final ReplicaFaults replicaFaults;
  private final List<Site> toRestart = new CopyOnWriteArrayList<>();
  private final List<Takeover> begun = new CopyOnWriteArrayList<>();
  private final AtomicInteger sitesEver;

  SiteChanges(
      Deployment deployment, Journal journal, Trackers trackers, ReplicaFaults replicaFaults) {
    this.deployment = deployment;
    this.journal = journal;
    this.trackers = trackers;
    this.replicaFaults = replicaFaults;
    sitesEver = new AtomicInteger(deployment.sites().size());
  }

  void join(PlannedFault fault) {
    Site old = deployment.site(fault.site());
    Site joining = deployment.add(Topology.siteName(sitesEver.getAndIncrement()));
    long from = journal.now();
    journal.step(joining.name + " joins, with " + old.name + " as its peer");
    joining.peers.add(old);
    Threads.forEach(joining.replicas, joining::start);
    journal.impairedAll(joining.name, Impairment.Kind.KILLED, from);
    journal.step("the replicas of " + joining.name + " listen");
    begun.add(new Takeover(old.name, joining.name, from, journal.now()));
    joining.watch(Workload.watchedAds());
    trackers.use(joining);
    if (fault.variants().nextBoolean()) {
      old.peers.clear();
      old.peers.add(joining);
      toRestart.add(old);
    }
  }

  void leave(PlannedFault fault) {
    Site leaving = deployment.site(fault.site());
    journal.step("the trackers stop using " + leaving.name);
    trackers.stopUsing(leaving);
    Waiting.pause(BACKLOG_AGE_MILLIS);
    if (!Waiting.within(DRAIN_UNDER_LOAD, leaving::flushed)) {
      trackers.pause(true);
      Waiting.until(leaving.name + " is ready and has no backlog", leaving::flushed);
      trackers.pause(false);
    }
    deployment.remove(leaving);
    journal.step(leaving.name + " has left");
    if (fault.variants().nextBoolean()) {
      for (Site site : deployment.sites()) {
        if (site.peers.remove(leaving)) {
          toRestart.add(site);
        }
      }
    }
  }

  /** Waits for the other faults of the episode, which may have a hold on the same replicas. */
  void restartWithNewPeers() {
    for (Site site : toRestart) {
      journal.step(
          site.name + " restarts with the peers " + site.peers.stream().map(p -> p.name).toList());
      site.replicas.forEach(replica -> replicaFaults.restart(site, replica, 0));
    }
    toRestart.clear();
  }

  /** A takeover is over when the new site's replicas are ready. */
  void noteAllReady() {
    for (Takeover each : begun) {
      journal.add(new Takeover(each.oldSite(), each.newSite(), each.from(), journal.now()));
    }
    begun.clear();
  }
}
