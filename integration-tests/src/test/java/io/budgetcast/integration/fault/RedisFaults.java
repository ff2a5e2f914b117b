package io.budgetcast.integration.fault;

import java.util.List;
import java.util.SplittableRandom;
import java.util.concurrent.atomic.AtomicLong;

/** Faults of a site's Redis. Each returns when Redis is healthy, and notes what it may forget. */
final class RedisFaults {
  /** Long enough for both masters to take and flush batches that no margin excuses. */
  private static final long TWO_MASTERS_MILLIS = 14_000;

  private static final long STANDBY_BEHIND_MILLIS = 3_000;
  private static final int IDLE_TIMEOUT_SECONDS = 2;
  private static final long IDLE_MILLIS = 7_000;

  private final Journal journal;
  private final Trackers trackers;
  private final PlannedFault fault;
  private final SplittableRandom variants;
  private final String site;
  private final SiteRedis redis;
  private final RedisNode master;

  RedisFaults(Deployment deployment, Journal journal, Trackers trackers, PlannedFault fault) {
    this.journal = journal;
    this.trackers = trackers;
    this.fault = fault;
    variants = fault.variants();
    site = fault.site();
    redis = deployment.site(site).redis;
    redis.awaitHealthy();
    List<RedisNode> masters = redis.masters();
    master = masters.get(variants.nextInt(masters.size()));
  }

  void kill() {
    long from = step("kill");
    master.process().kill();
    Waiting.pause(fault.lastsMillis() / 2);
    master.restart();
    endOutage(from, from);
  }

  void freeze() {
    long from = step("freeze");
    master.process().freeze();
    Waiting.pause(fault.lastsMillis());
    master.process().thaw();
    endOutage(from, from);
  }

  /** The standby may be behind, and the old master is dead or still takes batches. */
  void failOver() {
    long replicatedUpTo = journal.now();
    List<RelayedSocket> held = variants.nextBoolean() ? master.replicationSockets() : List.of();
    if (!held.isEmpty()) {
      step("hold back the standby of");
      held.forEach(RelayedSocket::silence);
      Waiting.pause(STANDBY_BEHIND_MILLIS);
    }
    long from;
    if (variants.nextBoolean()) {
      from = step("promote the standby of the living");
      redis.promoteStandbyOf(master);
    } else {
      from = step("kill, until its standby has taken over,");
      List<RedisNode> before = redis.masters();
      master.process().kill();
      Waiting.until("the standby has taken over", () -> !before.containsAll(redis.masters()));
      master.restart();
    }
    held.forEach(RelayedSocket::close);
    endOutage(replicatedUpTo, from);
  }

  void runTwoMasters() {
    ReplicaId mover = fault.replica();
    long from = step("promote a standby, while only " + mover + " moves to it from");
    redis.promoteStandbyOf(master);
    long movedAt = journal.now();
    long oldMasterLastSeen;
    if (redis instanceof SingleRedis single) {
      single.moveToMaster(mover.toString());
      journal.impaired(mover, Impairment.Kind.REDIS_AWAY, movedAt);
      Waiting.pause(TWO_MASTERS_MILLIS);
      oldMasterLastSeen = step("move the other replica too, and end");
      ReplicaId.allOf(site).stream()
          .filter(replica -> !replica.equals(mover))
          .forEach(replica -> single.moveToMaster(replica.toString()));
      master.process().kill();
    } else {
      // Sentinel closes the sockets of a master when it makes a standby of it.
      redis.socketsOf(mover.toString()).forEach(RelayedSocket::close);
      journal.impaired(mover, Impairment.Kind.REDIS_AWAY, movedAt);
      AtomicLong lastSeen = new AtomicLong(movedAt);
      Waiting.until(
          "Sentinel has demoted the old master",
          () -> {
            long askedAt = journal.now();
            boolean stillMaster = master.isMaster();
            lastSeen.set(stillMaster ? askedAt : lastSeen.get());
            return !stillMaster;
          });
      oldMasterLastSeen = lastSeen.get();
      step("Sentinel has demoted");
    }
    redis.awaitHealthy();
    journal.impairedAll(site, Impairment.Kind.REDIS_AWAY, oldMasterLastSeen);
    // Behind Sentinel, a replica leaves the old master whenever it has to connect again.
    long heldUntil = redis.failsOver() ? from : oldMasterLastSeen;
    journal.add(
        new Forgetting(site, from - Margins.REPLICATION, from, heldUntil, journal.now(), true));
  }

  /** Empties all masters, or one of a Cluster's. */
  void empty() {
    List<RedisNode> emptied = variants.nextBoolean() ? redis.masters() : List.of(master);
    long from = journal.now();
    journal.step("empty " + emptied + " of " + site);
    emptied.forEach(node -> node.order("FLUSHALL"));
    journal.impairedAll(site, Impairment.Kind.REDIS_EMPTIED, from);
    journal.add(new Forgetting(site, 0, from, journal.now(), false));
  }

  /** Goes back by a few seconds, or to the snapshot of an earlier episode. */
  void restoreSnapshot() {
    if (variants.nextBoolean() || master.snapshotAt().isEmpty()) {
      master.takeSnapshot(step("take a snapshot of"));
      Waiting.pause(fault.lastsMillis());
    }
    long snapshotAt = master.snapshotAt().orElseThrow();
    long from = step("restore the snapshot of " + StepLog.seconds(snapshotAt) + " on");
    master.restoreSnapshot();
    awaitHealthy(from);
    journal.add(new Forgetting(site, snapshotAt, from, journal.now(), redis.failsOver()));
  }

  void closeIdleSockets() {
    long from = step("leave " + fault.replica() + " idle, with a timeout on all masters beside");
    List<RedisNode> masters = redis.masters();
    masters.forEach(node -> node.order("CONFIG SET timeout " + IDLE_TIMEOUT_SECONDS));
    trackers.avoid(fault.replica(), IDLE_MILLIS);
    masters.forEach(node -> node.order("CONFIG SET timeout 0"));
    awaitHealthy(from);
  }

  /** Redis forgets nothing in an outage, unless a standby has taken over. */
  private void endOutage(long replicatedUpTo, long from) {
    awaitHealthy(from);
    if (!redis.masters().contains(master)) {
      step("a standby has replaced");
      journal.add(
          new Forgetting(site, replicatedUpTo - Margins.REPLICATION, from, journal.now(), true));
    }
  }

  private void awaitHealthy(long awaySince) {
    redis.awaitHealthy();
    journal.impairedAll(site, Impairment.Kind.REDIS_AWAY, awaySince);
    journal.step("the Redis of " + site + " is healthy");
  }

  /** Notes a step that concerns the master, and returns the time before it. */
  private long step(String what) {
    long now = journal.now();
    journal.step(what + " " + master + " of " + site);
    return now;
  }
}
