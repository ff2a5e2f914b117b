package io.budgetcast.integration.fault;

import java.nio.file.Path;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;

/** Collects a ledger run's history beside its steps, from many threads. */
final class Journal extends StepLog {

  private final Topology topology;

  private final Map<String, SentBatch> batches = new LinkedHashMap<>();
  private final List<Impairment> impairments = new ArrayList<>();
  private final List<Forgetting> forgettings = new ArrayList<>();
  private final List<Takeover> takeovers = new ArrayList<>();
  private final Map<Sighting, Long> sightings = new HashMap<>();

  Journal(Topology topology, Path stepsFile) {
    super(stepsFile);
    this.topology = topology;
  }

  synchronized void attempted(SentBatch batch, Attempt attempt) {
    batches.put(batch.name(), batches.getOrDefault(batch.name(), batch).with(attempt));
  }

  /** Notes an impairment that ends now. */
  synchronized void impaired(ReplicaId replica, Impairment.Kind kind, long from) {
    impairments.add(new Impairment(replica, kind, from, now()));
  }

  void impairedAll(String site, Impairment.Kind kind, long from) {
    ReplicaId.allOf(site).forEach(replica -> impaired(replica, kind, from));
  }

  synchronized void add(Forgetting forgetting) {
    forgettings.add(forgetting);
  }

  synchronized void add(Takeover takeover) {
    takeovers.add(takeover);
  }

  synchronized void sighted(Sighting sighting) {
    sightings.putIfAbsent(sighting, now());
  }

  synchronized History history() {
    return new History(
        topology.flushEveryMillis(),
        List.copyOf(batches.values()),
        List.copyOf(impairments),
        List.copyOf(forgettings),
        List.copyOf(takeovers),
        Map.copyOf(sightings));
  }
}
