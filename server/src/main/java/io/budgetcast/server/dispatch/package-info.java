/**
 * The dispatcher, its computers and outboxes, and the gate that their reads pass. Stores are known
 * here by interface alone.
 */
@NullMarked
package io.budgetcast.server.dispatch;

import org.jspecify.annotations.NullMarked;
