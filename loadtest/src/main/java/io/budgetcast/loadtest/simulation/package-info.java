/** Gatling simulations whose virtual users are engines on the real client library. */
@NullMarked
package io.budgetcast.loadtest.simulation;

import org.jspecify.annotations.NullMarked;
