/** Counts runs of a partition's events in the ledger, each event once, and applies credits. */
@NullMarked
package io.budgetcast.server.kafka.count;

import org.jspecify.annotations.NullMarked;
