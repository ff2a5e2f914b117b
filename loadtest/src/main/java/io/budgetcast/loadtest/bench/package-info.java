/** The benchmarks: one class for each kind of work, and the table and chart of their results. */
@NullMarked
package io.budgetcast.loadtest.bench;

import org.jspecify.annotations.NullMarked;
