/**
 * Tells which log a topic's name stands for and where it is read from, and halts a partition whose
 * log is not the one that was counted until an operator says where to go on.
 */
@NullMarked
package io.budgetcast.server.kafka.topics;

import org.jspecify.annotations.NullMarked;
