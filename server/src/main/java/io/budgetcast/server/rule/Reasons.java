package io.budgetcast.server.rule;

import io.budgetcast.server.budget.BudgetRow;
import io.budgetcast.server.budget.GroupIds;
import io.budgetcast.server.budget.Period;
import java.util.EnumMap;
import java.util.Map;
import java.util.Objects;

/** The fixed reasons for a status. */
public final class Reasons {
  private static final String AHEAD =
      "The ad is pausing, because its budget is spread over time and it is well ahead of that plan. {spent} It runs again on {until}. Nothing needs doing.";
  private static final String GROUP_AHEAD =
      "is spreading its budget over time, and is ahead of that plan. Nothing needs doing.";

  public static final Reason WITHIN_BUDGET =
      new Reason("within budget", "The ad is being served. {spent}", "", GroupIds.NONE);
  public static final Reason PACING = throttled("paced", "is spreading its budget over time");
  public static final Reason LANDING =
      throttled(
          "slowing near its cap",
          "is near its cap, and the latest spend has not been reported yet");
  public static final Reason SLOW_START =
      throttled("starting slowly", "has only just begun, and spend is reported late");
  public static final Reason RIDING =
      new Reason(
          "riding through an outage on what it had left",
          "The ad is being served. Its latest spend cannot be seen, so it is riding through the outage: it runs while what it had left is safely more than it could have spent since.",
          "The ad is being served for {rate} of its requests, while its group {group} rides through an outage.",
          GroupIds.NONE);

  public static final Reason PAUSED =
      new Reason(
          "paused",
          "The ad is not served, because it has been paused. {spent} Resume it to run it again.",
          "has been paused. Resume the group to run it again.");
  public static final Reason NOT_STARTED =
      new Reason(
          "flight has not started",
          "The ad is not served yet. It starts on {until}.",
          "has not started yet.");
  public static final Reason ENDED =
      new Reason(
          "flight has ended",
          "The ad is not served any more. It ended on {end}. Move its end to run it again.",
          "has ended. Move the group's end to run it again.");
  public static final Reason OFF_SCHEDULE =
      new Reason(
          "outside its schedule",
          "The ad is not served at this hour. Its schedule is {schedule}.",
          "is outside its schedule.");
  public static final Reason DAY_SHARE =
      new Reason(
          "today's share is spent",
          "The ad has spent today's share of what it has left, so it is not served. {spent} Its next day begins on {until}. Nothing needs doing.",
          GROUP_AHEAD);
  public static final Reason PACED = new Reason("held back by even pacing", AHEAD, GROUP_AHEAD);
  public static final Reason STEADY = new Reason("held back by steady pacing", AHEAD, GROUP_AHEAD);
  public static final Reason NO_WEIGHT =
      new Reason(
          "its curve has no weight at this hour",
          "The ad is not served at this hour, to which its traffic curve gives no weight. {spent}",
          "follows a traffic curve that gives this hour no weight.");

  public static final Reason NO_BUDGET =
      new Reason(
          BudgetRow.Unusable.MISSING.reason(),
          "The ad is not served, because it has no budget. Check its id, or give it a budget.",
          "does not exist.");
  public static final Reason TOTAL_LOST =
      Reason.fault("total spend is missing or below today's; was its counter deleted?");
  public static final Reason CREDITS_ABOVE_SPEND =
      Reason.fault("its credits are above its spend; add the missing spend to run it again");
  public static final Reason STALE = Reason.fault("reads have failed for too long");

  public static final Reason NOT_READ = loading("no good read yet");
  public static final Reason CHANGE_NOT_READ =
      loading("a change of its budget has not been read yet");
  public static final Reason CURVE_NOT_READ = loading("its curve has not been read yet");
  public static final Reason DEMAND_NOT_READ = loading("its stored demand has not been read yet");
  public static final Reason GROUP_NOT_READ = loading("its group has not been read yet");

  private static final Map<Period, Reason> CAP_REACHED = new EnumMap<>(Period.class);

  static {
    for (Period period : Period.values()) {
      String budget = period == Period.TOTAL ? "its total budget" : period.possessive + " budget";
      String next =
          period == Period.TOTAL ? "" : " Its next " + period.noun + " begins on {until}.";
      String raise =
          period == Period.TOTAL
              ? "total to run it again."
              : period.adjective + " cap to run it sooner.";
      CAP_REACHED.put(
          period,
          new Reason(
              period.adjective + " cap reached",
              "The ad has used up "
                  + budget
                  + ", so it is not served. {spent}"
                  + next
                  + " Raise the "
                  + raise,
              "has used up " + budget + ". Raise the group's " + raise));
    }
  }

  private Reasons() {}

  public static Reason capReached(Period period) {
    return Objects.requireNonNull(CAP_REACHED.get(period));
  }

  private static Reason throttled(String cause, String because) {
    String served = "The ad is being served for {rate} of its requests, because ";
    return new Reason(
        cause,
        served + "it " + because + ". {spent} Nothing needs doing.",
        served + "its group {group} " + because + ". Nothing needs doing.",
        GroupIds.NONE);
  }

  static Reason loading(String cause) {
    return new Reason(
        cause, "The ad is not served yet, because something is still being read ({cause}).", "");
  }
}
