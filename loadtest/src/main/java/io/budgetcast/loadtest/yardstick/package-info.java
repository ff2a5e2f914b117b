/**
 * Measures overspend and delivery in a closed loop, in virtual time or on the real stack. Times are
 * seconds since the run began.
 */
@NullMarked
package io.budgetcast.loadtest.yardstick;

import org.jspecify.annotations.NullMarked;
