/** Turns a decoded record into its events of spend, in the same way for every format. */
@NullMarked
package io.budgetcast.server.kafka.mapping;

import org.jspecify.annotations.NullMarked;
