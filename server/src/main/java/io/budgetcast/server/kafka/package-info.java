/** Reads spend from Kafka's topics into the ledger, exactly once. */
@NullMarked
package io.budgetcast.server.kafka;

import org.jspecify.annotations.NullMarked;
