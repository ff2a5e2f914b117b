/**
 * Gives computers and reports an ad's budget and spend when there is a ledger, and lets replicas
 * share their reads.
 */
@NullMarked
package io.budgetcast.server.source.ledger;

import org.jspecify.annotations.NullMarked;
