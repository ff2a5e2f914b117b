/**
 * Reads spend from Kafka's topics into the ledger. A record that says that money was spent is
 * counted once, or ads stop until it is. This package has what all the steps share.
 */
@NullMarked
package io.budgetcast.server.kafka;

import org.jspecify.annotations.NullMarked;
