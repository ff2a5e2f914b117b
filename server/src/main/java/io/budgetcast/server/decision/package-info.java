/**
 * The one function that turns facts about an ad or a group into its status. Nothing here has I/O, a
 * clock or a thread.
 */
@NullMarked
package io.budgetcast.server.decision;

import org.jspecify.annotations.NullMarked;
