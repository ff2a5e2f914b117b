package io.budgetcast.server.status;

import io.budgetcast.server.budget.Reading;
import io.budgetcast.server.budget.Reasons;
import io.budgetcast.server.budget.Status;
import org.jspecify.annotations.Nullable;

/**
 * An ad's last status, and what its computer knows of it.
 *
 * @param reading with all spend that has been heard of; null before the first good read
 * @param readAt when the last good read began, in monotonic nanoseconds
 */
public record AdSnapshot(Status status, String reason, @Nullable Reading reading, long readAt) {
  public static final AdSnapshot NONE = new AdSnapshot(Status.ERROR, Reasons.NOT_READ, null, 0);
}
