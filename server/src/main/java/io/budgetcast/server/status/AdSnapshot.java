package io.budgetcast.server.status;

import io.budgetcast.server.budget.Status;
import io.budgetcast.server.decision.Pace;
import io.budgetcast.server.rule.Reason;
import io.budgetcast.server.rule.Reasons;
import io.budgetcast.server.source.AdFeed;
import org.jspecify.annotations.Nullable;

/**
 * An ad's last status, and what its computer knows of it.
 *
 * @param pace null unless it is paced
 * @param view with all spend that has been heard of; null before the first good read
 */
public record AdSnapshot(
    Status status, Reason reason, float passRate, @Nullable Pace pace, AdFeed.@Nullable View view) {
  public static final AdSnapshot NONE =
      new AdSnapshot(Status.ERROR, Reasons.NOT_READ, 0, null, null);
}
