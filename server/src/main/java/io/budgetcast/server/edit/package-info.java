/** Changes budgets and groups, credits spend, and keeps the history of all that. */
@NullMarked
package io.budgetcast.server.edit;

import org.jspecify.annotations.NullMarked;
