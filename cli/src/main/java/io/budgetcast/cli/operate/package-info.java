/** The commands that call a running server. */
@NullMarked
package io.budgetcast.cli.operate;

import org.jspecify.annotations.NullMarked;
