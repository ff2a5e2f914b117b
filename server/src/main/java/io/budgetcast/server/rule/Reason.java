package io.budgetcast.server.rule;

import io.budgetcast.server.budget.BudgetRow;
import io.budgetcast.server.budget.GroupIds;

/**
 * Why an ad has its status.
 *
 * @param cause a few words, for lists and programs
 * @param ofAd sentences for a campaign manager. They may hold {spent}, {until}, {end}, {rate} and
 *     {schedule}, which stand for those of the ad.
 * @param ofGroup the same for a member, where {group} stands for its group
 * @param group the group above whose reason it is, or {@link GroupIds#NONE}
 */
public record Reason(String cause, String ofAd, String ofGroup, String group) {
  /** {@code stoppedGroup} follows the name of a group that stops its members for this reason. */
  Reason(String cause, String ofAd, String stoppedGroup) {
    this(
        cause,
        ofAd,
        "The ad is not served, because its group {group} " + stoppedGroup,
        GroupIds.NONE);
  }

  /** For a fault, which someone has to mend. */
  public static Reason fault(String cause) {
    return fault(cause, "something is wrong");
  }

  public static Reason of(BudgetRow.Unusable row) {
    return row.missing()
        ? Reasons.NO_BUDGET
        : fault(row.reason(), "what is stored for it makes no sense");
  }

  private static Reason fault(String cause, String because) {
    return new Reason(
        cause,
        "The ad is not served, because "
            + because
            + " ({cause}). It will be judged again as soon as that is corrected.",
        "is in error ({cause}). It will be judged again as soon as that is mended.");
  }

  /** The same as a member of this group gets it. */
  public Reason from(String id) {
    return group.isEmpty() ? new Reason(cause, ofAd, ofGroup, id) : this;
  }

  public String text() {
    return group.isEmpty() ? cause : "group " + group + ": " + cause;
  }

  public String sentences() {
    return group.isEmpty() ? ofAd : ofGroup.replace("{group}", group);
  }
}
