/** Real stores as child processes on loopback, for the demo and for tests. */
@NullMarked
package io.budgetcast.stores;

import org.jspecify.annotations.NullMarked;
