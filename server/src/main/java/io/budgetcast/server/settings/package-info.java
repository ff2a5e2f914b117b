/** Reads and checks a replica's settings. */
@NullMarked
package io.budgetcast.server.settings;

import org.jspecify.annotations.NullMarked;
