package io.budgetcast.integration.fault;

/** A time in which a fault kept a replica from some of its work. Any kind can hold up a flush. */
record Impairment(ReplicaId replica, Kind kind, long from, long to) {
  /** What the replica suffered. */
  enum Kind {
    KILLED,
    FROZEN,
    REDIS_AWAY,
    REDIS_SOCKET_SILENT,
    CASSANDRA_AWAY,
    CASSANDRA_SOCKET_SILENT,
    /** Redis was emptied, and all sockets stayed open. */
    REDIS_EMPTIED,
    FORWARDING_BROKEN;

    boolean stopsHearing() {
      return this == KILLED || this == FROZEN || this == REDIS_AWAY || this == REDIS_SOCKET_SILENT;
    }

    boolean silent() {
      return this == REDIS_SOCKET_SILENT
          || this == CASSANDRA_SOCKET_SILENT
          || this == FORWARDING_BROKEN;
    }
  }
}
