package io.budgetcast.integration.fault;

import java.time.Duration;
import java.util.List;
import java.util.SplittableRandom;
import java.util.stream.Stream;

/** Faults of a replica's process, its clock and its way to Cassandra. Each returns when healed. */
final class ReplicaFaults {
  /** All are below a day, beyond which a replica would be right to refuse an event of now. */
  private static final List<Duration> CLOCK_SHIFTS =
      Stream.of("PT90S", "-PT90S", "PT2H", "-PT2H", "PT20H", "-PT20H")
          .map(Duration::parse)
          .toList();

  private final Deployment deployment;
  private final Journal journal;

  ReplicaFaults(Deployment deployment, Journal journal) {
    this.deployment = deployment;
    this.journal = journal;
  }

  void kill(PlannedFault fault) {
    restart(deployment.site(fault.site()), replica(fault), fault.lastsMillis() / 2);
  }

  void restart(Site site, RelayedReplica replica, long downMillis) {
    long from = journal.now();
    journal.step("kill " + replica.id);
    replica.process().kill();
    Waiting.pause(downMillis);
    site.start(replica);
    journal.impaired(replica.id, Impairment.Kind.KILLED, from);
    journal.step(replica.id + " listens again");
  }

  void freeze(PlannedFault fault) {
    RelayedReplica replica = replica(fault);
    long from = journal.now();
    journal.step("freeze " + replica.id);
    replica.process().freeze();
    Waiting.pause(fault.lastsMillis());
    replica.process().thaw();
    journal.impaired(replica.id, Impairment.Kind.FROZEN, from);
    journal.step("thaw " + replica.id);
  }

  void shiftClock(PlannedFault fault) {
    RelayedReplica replica = replica(fault);
    Duration shift = CLOCK_SHIFTS.get(fault.variants().nextInt(CLOCK_SHIFTS.size()));
    journal.step("shift the clock of " + replica.id + " by " + shift);
    replica.shiftClock(shift);
    Waiting.pause(fault.lastsMillis());
    replica.shiftClock(Duration.ZERO);
    journal.step("set the clock of " + replica.id + " right");
  }

  /** Takes Cassandra from all replicas, from one site's or from one replica. */
  void takeCassandraAway(PlannedFault fault) {
    SplittableRandom variants = fault.variants();
    List<RelayedReplica> replicas =
        switch (variants.nextInt(4)) {
          case 0 -> List.of(replica(fault));
          case 1 -> deployment.site(fault.site()).replicas;
          default -> deployment.replicas();
        };
    Relay.Mode mode = variants.nextBoolean() ? Relay.Mode.FROZEN : Relay.Mode.CUT;
    long from = journal.now();
    journal.step(
        "Cassandra is " + mode + " for " + replicas.stream().map(each -> each.id).toList());
    replicas.forEach(replica -> replica.toCassandra.set(mode));
    Waiting.pause(fault.lastsMillis());
    for (RelayedReplica replica : replicas) {
      replica.toCassandra.set(Relay.Mode.PASSING);
      journal.impaired(replica.id, Impairment.Kind.CASSANDRA_AWAY, from);
    }
    journal.step("Cassandra is back");
  }

  private RelayedReplica replica(PlannedFault fault) {
    return deployment.site(fault.site()).replica(fault.replica().number());
  }
}
