/** The limits that protect a replica, and the refusals that name them. */
@NullMarked
package io.budgetcast.server.limit;

import org.jspecify.annotations.NullMarked;
