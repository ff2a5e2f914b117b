/** The rules of a budget, each a pure function of its spend and the time. */
@NullMarked
package io.budgetcast.server.rule;

import org.jspecify.annotations.NullMarked;
