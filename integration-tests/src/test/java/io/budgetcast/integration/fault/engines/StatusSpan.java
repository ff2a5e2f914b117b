package io.budgetcast.integration.fault.engines;

import io.budgetcast.client.AdStatus;

/** A status that an engine gave for one ad at every look from the first to the last. */
record StatusSpan(AdStatus status, long firstSeenAt, long lastSeenAt) {}
