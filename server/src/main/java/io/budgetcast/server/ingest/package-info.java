/** Checks trackers' batches against the rules, and has the ledger count them. */
@NullMarked
package io.budgetcast.server.ingest;

import org.jspecify.annotations.NullMarked;
