/**
 * Converts between the protocol's messages and the server's values, for both ports and the command.
 */
@NullMarked
package io.budgetcast.server.wire;

import org.jspecify.annotations.NullMarked;
