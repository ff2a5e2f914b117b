/** The dispatcher and computer actors, subscriptions and outboxes. */
@NullMarked
package io.budgetcast.server.dispatch;

import org.jspecify.annotations.NullMarked;
