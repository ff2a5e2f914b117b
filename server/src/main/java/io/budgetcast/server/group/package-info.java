/** Keeps a running sum and a verdict for each group in use, and tells its members. */
@NullMarked
package io.budgetcast.server.group;

import org.jspecify.annotations.NullMarked;
