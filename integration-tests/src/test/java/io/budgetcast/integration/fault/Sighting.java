package io.budgetcast.integration.fault;

/** A site's sum of a witness ad, which was found in Cassandra. */
record Sighting(String site, long witnessAd) {}
