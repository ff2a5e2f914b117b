/** The budgetcast command: one class for each subcommand. */
@NullMarked
package io.budgetcast.cli;

import org.jspecify.annotations.NullMarked;
