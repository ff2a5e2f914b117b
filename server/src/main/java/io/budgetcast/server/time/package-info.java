/** Clocks, alarms, periodic tasks, and waiting for futures. */
@NullMarked
package io.budgetcast.server.time;

import org.jspecify.annotations.NullMarked;
