/** What the stores must offer, and the bound on the reads in flight at them. */
@NullMarked
package io.budgetcast.server.store;

import org.jspecify.annotations.NullMarked;
