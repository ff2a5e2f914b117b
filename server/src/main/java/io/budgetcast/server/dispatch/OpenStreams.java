package io.budgetcast.server.dispatch;

import io.budgetcast.server.limit.Limit;
import io.budgetcast.server.limit.Quota;
import io.budgetcast.server.limit.Refusal;
import io.budgetcast.server.time.ThreadLeases;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;

/** The streams of a replica, for any thread. None is let in while a thread has stalled. */
final class OpenStreams {
  private final Set<ClientStream> streams = ConcurrentHashMap.newKeySet();
  private final Quota quota;
  private final ThreadLeases leases;

  OpenStreams(Limit limit, ThreadLeases leases) {
    quota = new Quota(limit, "this replica has no room for another connection");
    this.leases = leases;
  }

  /** Throws a {@link Refusal}. */
  void add(ClientStream stream) {
    Optional<String> stalled = leases.stalled();
    if (stalled.isPresent()) {
      throw Refusal.unavailable(stalled.get());
    }
    quota.take(1);
    streams.add(stream);
  }

  /** Returns whether it had been let in. */
  boolean remove(ClientStream stream) {
    boolean removed = streams.remove(stream);
    if (removed) {
      quota.release(1);
    }
    return removed;
  }

  void endAll(String why) {
    streams.forEach(stream -> stream.end(Refusal.unavailable(why)));
  }
}
