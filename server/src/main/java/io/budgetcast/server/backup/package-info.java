/** Takes a backup of a keyspace while spend flows, as a file of JSON lines, and restores one. */
@NullMarked
package io.budgetcast.server.backup;

import org.jspecify.annotations.NullMarked;
