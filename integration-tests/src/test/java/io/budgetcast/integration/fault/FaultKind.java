package io.budgetcast.integration.fault;

/** The faults that a schedule is drawn from. */
enum FaultKind {
  KILL_REPLICA(3, Target.REPLICA),
  FREEZE_REPLICA(3, Target.REPLICA),
  SHIFT_CLOCK(2, Target.CLOCK),
  /** Closes the socket on which a replica sends batches to Redis. */
  CLOSE_DATA_SOCKET(3, Target.SOCKET),
  /** Closes or silences any one of a replica's sockets to Redis. */
  REDIS_SOCKET(4, Target.SOCKET),
  CASSANDRA_SOCKET(2, Target.SOCKET),
  TRACKER_SOCKET(1, Target.SOCKET),
  PEER_SOCKET(2, Target.SOCKET),
  REDIS_IDLE_TIMEOUT(1, Target.REDIS),
  KILL_REDIS(2, Target.REDIS),
  FREEZE_REDIS(2, Target.REDIS),
  FAILOVER(4, Target.REDIS),
  /** One replica stays on the old master while the other moves to a promoted standby. */
  TWO_MASTERS(3, Target.REDIS),
  EMPTY_REDIS(3, Target.REDIS),
  RESTORE_SNAPSHOT(3, Target.REDIS),
  CASSANDRA_AWAY(4, Target.CASSANDRA),
  JOIN(2, Target.MEMBERSHIP),
  LEAVE(2, Target.MEMBERSHIP),
  ROLL_BACK_CASSANDRA(3, Target.DEPLOYMENT),
  COPY_ROWS(3, Target.DEPLOYMENT),
  WRONG_REPLICA(3, Target.DEPLOYMENT);

  /** What a fault takes hold of. Faults that overlap never hold the same thing. */
  enum Target {
    REPLICA,
    CLOCK,
    SOCKET,
    REDIS,
    CASSANDRA,
    MEMBERSHIP,
    /** An operator's act, which overlaps with nothing. */
    DEPLOYMENT
  }

  /** How often the kind is drawn, beside the others. */
  final int weight;

  final Target target;

  FaultKind(int weight, Target target) {
    this.weight = weight;
    this.target = target;
  }

  boolean possibleWith(Topology.Layout layout, int sites) {
    return switch (this) {
      case FAILOVER -> layout != Topology.Layout.SINGLE;
      case TWO_MASTERS -> layout != Topology.Layout.CLUSTER;
      case PEER_SOCKET, LEAVE -> sites > 1;
      case JOIN -> sites == 1;
      default -> true;
    };
  }
}
