/** Polls the topics, judges whether each partition may go on, and tells how far behind they are. */
@NullMarked
package io.budgetcast.server.kafka.read;

import org.jspecify.annotations.NullMarked;
