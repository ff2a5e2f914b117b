package io.budgetcast.integration.fault;

import java.util.List;

/** All that the checker knows of a run. None of it comes from the product's own bookkeeping. */
record History(
    long flushEveryMillis,
    List<SentBatch> batches,
    List<Impairment> impairments,
    List<Forgetting> forgettings,
    List<Takeover> takeovers) {}
