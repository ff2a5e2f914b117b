/**
 * Counts spend exactly once in Redis, writes it behind to Cassandra, tells computers of it, and
 * lets replicas share their reads.
 */
@NullMarked
package io.budgetcast.server.ledger;

import org.jspecify.annotations.NullMarked;
