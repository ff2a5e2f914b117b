/**
 * Counts spend exactly once in Redis, writes it behind to Cassandra, and recovers from what Redis
 * loses.
 */
@NullMarked
package io.budgetcast.server.ledger;

import org.jspecify.annotations.NullMarked;
