/** Reads the rows and cells of CSV files and workbooks. It knows nothing of budgets. */
@NullMarked
package io.budgetcast.cli.table;

import org.jspecify.annotations.NullMarked;
