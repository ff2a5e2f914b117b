/** The rules: pure functions of a budget, its spend and the time. */
@NullMarked
package io.budgetcast.server.budget;

import org.jspecify.annotations.NullMarked;
