/** Reads traffic curves from sheets. */
@NullMarked
package io.budgetcast.cli.curve;

import org.jspecify.annotations.NullMarked;
