package io.budgetcast.server.dispatch;

import io.budgetcast.server.budget.Reasons;
import io.budgetcast.server.budget.Status;
import org.jspecify.annotations.Nullable;

/**
 * An ad as its computer last saw it.
 *
 * @param reading with all spend that was known then; null before the first good read
 * @param readAt when the last good read began, in monotonic nanoseconds
 */
public record Sight(Status status, String reason, @Nullable Reading reading, long readAt) {
  static final Sight NONE = new Sight(Status.ERROR, Reasons.NOT_READ, null, 0);
}
