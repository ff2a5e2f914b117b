/**
 * The client library's public API, which later releases keep. Start at {@link
 * io.budgetcast.client.BudgetClient}.
 */
@NullMarked
package io.budgetcast.client;

import org.jspecify.annotations.NullMarked;
