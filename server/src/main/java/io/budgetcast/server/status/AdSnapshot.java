package io.budgetcast.server.status;

import io.budgetcast.server.budget.Reading;
import io.budgetcast.server.budget.Reasons;
import io.budgetcast.server.budget.Status;
import org.jspecify.annotations.Nullable;

/**
 * An ad as its computer last saw it.
 *
 * @param reading with all spend that was known then; null before the first good read
 * @param readAt when the last good read began, in monotonic nanoseconds
 */
public record AdSnapshot(Status status, String reason, @Nullable Reading reading, long readAt) {
  public static final AdSnapshot NONE = new AdSnapshot(Status.ERROR, Reasons.NOT_READ, null, 0);

  /** This one again if nothing is new, which spares the collector. */
  @SuppressWarnings("ReferenceEquality")
  AdSnapshot updated(
      Status newStatus, String newReason, @Nullable Reading newReading, long newReadAt) {
    return newReading == reading
            && newReadAt == readAt
            && newStatus == status
            && newReason.equals(reason)
        ? this
        : new AdSnapshot(newStatus, newReason, newReading, newReadAt);
  }
}
