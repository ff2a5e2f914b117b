package io.budgetcast.integration.fault;

import io.budgetcast.client.Spend;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;

/** Writes histories for the checker's own tests. Times are in seconds here. */
final class HistoryBuilder {
  static final ReplicaId EAST_1 = new ReplicaId("east", 1);
  static final ReplicaId EAST_2 = new ReplicaId("east", 2);
  static final ReplicaId WEST_1 = new ReplicaId("west", 1);

  private final List<SentBatch> batches = new ArrayList<>();
  private final List<Impairment> impairments = new ArrayList<>();
  private final List<Forgetting> forgettings = new ArrayList<>();
  private final List<Takeover> takeovers = new ArrayList<>();

  private final Map<Sighting, Long> sightings = new HashMap<>();

  static Attempt acknowledged(ReplicaId replica, long second) {
    return new Attempt(
        replica, second * 1000, second * 1000 + 10, Attempt.Outcome.ACKNOWLEDGED, "");
  }

  static Attempt failed(ReplicaId replica, long second) {
    return new Attempt(replica, second * 1000, second * 1000 + 10, Attempt.Outcome.FAILED, "");
  }

  HistoryBuilder batch(Attempt... attempts) {
    return batch(List.of(new Spend(batches.size(), 1, 1)), attempts);
  }

  HistoryBuilder batch(List<Spend> events, Attempt... attempts) {
    batches.add(new SentBatch("source", batches.size() + 1, events, List.of(attempts)));
    return this;
  }

  HistoryBuilder impaired(ReplicaId replica, Impairment.Kind kind, long from, long to) {
    impairments.add(new Impairment(replica, kind, from * 1000, to * 1000));
    return this;
  }

  HistoryBuilder eastImpaired(Impairment.Kind kind, long from, long to) {
    return impaired(EAST_1, kind, from, to).impaired(EAST_2, kind, from, to);
  }

  HistoryBuilder eastEmptied(long second) {
    return eastWentBack(0, second);
  }

  HistoryBuilder eastWentBack(long keptUpTo, long second) {
    forgettings.add(new Forgetting("east", keptUpTo * 1000, second * 1000, second * 1000, false));
    return this;
  }

  HistoryBuilder eastHadTwoMasters(long from, long to) {
    forgettings.add(new Forgetting("east", from * 1000, from * 1000, to * 1000, true));
    return this;
  }

  HistoryBuilder eastKeptItsOldMaster(long from, long to) {
    forgettings.add(new Forgetting("east", from * 1000, from * 1000, to * 1000, to * 1000, true));
    return this;
  }

  HistoryBuilder firstBatchSighted(String site, long second) {
    sightings.put(new Sighting(site, batches.get(0).witnessAd()), second * 1000);
    return this;
  }

  HistoryBuilder westJoined(long from, long to) {
    takeovers.add(new Takeover("east", "west", from * 1000, to * 1000));
    return this;
  }

  History build() {
    return new History(1_000, batches, impairments, forgettings, takeovers, sightings);
  }
}
