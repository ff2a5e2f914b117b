/** A computer's logic without its actor: when to read an ad, and what to report. */
@NullMarked
package io.budgetcast.server.status;

import org.jspecify.annotations.NullMarked;
