package io.budgetcast.integration.fault;

import java.util.List;
import java.util.Map;

/** All that the checker knows of a run. {@code sightings} has the time of each. */
record History(
    long flushEveryMillis,
    List<SentBatch> batches,
    List<Impairment> impairments,
    List<Forgetting> forgettings,
    List<Takeover> takeovers,
    Map<Sighting, Long> sightings) {}
