/** An ad's budget and spend, and how fresh they are. */
@NullMarked
package io.budgetcast.server.source;

import org.jspecify.annotations.NullMarked;
