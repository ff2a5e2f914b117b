package io.budgetcast.integration.fault;

/** Carries out the faults of an episode, each on a thread of its own. */
final class Nemesis {
  private final Deployment deployment;
  private final Journal journal;
  private final Trackers trackers;
  private final ReplicaFaults replicas;
  private final SocketFaults sockets;
  private final SiteChanges sites;
  private final OperatorActs acts;

  Nemesis(Deployment deployment, Journal journal, Trackers trackers, OperatorActs acts) {
    this.acts = acts;
    this.deployment = deployment;
    this.journal = journal;
    this.trackers = trackers;
    replicas = new ReplicaFaults(deployment, journal);
    sockets = new SocketFaults(deployment, journal);
    sites = new SiteChanges(deployment, journal, trackers, replicas);
  }

  /**
   * Returns when no fault is active any more.
   *
   * @param recovered whether all replicas worked when the episode began
   */
  void run(Schedule.Episode episode, boolean recovered) {
    Threads.forEach(
        episode.faults(),
        fault -> {
          Waiting.pause(fault.delayMillis());
          strike(fault, recovered && episode.faults().size() == 1);
        });
    sites.restartWithNewPeers();
  }

  void noteAllReady() {
    sites.noteAllReady();
  }

  private void strike(PlannedFault fault, boolean alone) {
    switch (fault.kind()) {
      case KILL_REPLICA -> replicas.kill(fault);
      case FREEZE_REPLICA -> replicas.freeze(fault);
      case SHIFT_CLOCK -> replicas.shiftClock(fault);
      case CASSANDRA_AWAY -> replicas.takeCassandraAway(fault);
      case CLOSE_DATA_SOCKET -> sockets.closeDataSocket(fault, alone);
      case REDIS_SOCKET -> sockets.breakRedisSocket(fault);
      case CASSANDRA_SOCKET -> sockets.breakCassandraSocket(fault);
      case TRACKER_SOCKET -> sockets.breakTrackerSocket(fault);
      case PEER_SOCKET -> sockets.breakPeerSocket(fault);
      case REDIS_IDLE_TIMEOUT -> redis(fault).closeIdleSockets();
      case KILL_REDIS -> redis(fault).kill();
      case FREEZE_REDIS -> redis(fault).freeze();
      case FAILOVER -> redis(fault).failOver();
      case TWO_MASTERS -> redis(fault).runTwoMasters();
      case EMPTY_REDIS -> redis(fault).empty();
      case RESTORE_SNAPSHOT -> redis(fault).restoreSnapshot();
      case JOIN -> sites.join(fault);
      case LEAVE -> sites.leave(fault);
      case ROLL_BACK_CASSANDRA -> acts.rollBack(fault);
      case COPY_ROWS -> acts.copyRows(fault);
      case WRONG_REPLICA -> acts.startWrongReplica(fault);
    }
  }

  private RedisFaults redis(PlannedFault fault) {
    return new RedisFaults(deployment, journal, trackers, fault);
  }
}
