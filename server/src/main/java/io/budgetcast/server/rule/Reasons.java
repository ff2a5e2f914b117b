package io.budgetcast.server.rule;

import io.budgetcast.server.budget.BudgetRow;
import io.budgetcast.server.budget.Period;
import java.util.EnumMap;
import java.util.Map;
import java.util.Objects;

/** The fixed reasons for a status. */
public final class Reasons {
  private static final String AHEAD =
      "The ad is pausing, because its budget is spread evenly over time and it is ahead of that schedule. {spent} More is released on {until}. Nothing needs doing.";
  private static final String GROUP_AHEAD =
      "is spreading its budget over time, and is ahead of that plan. Nothing needs doing.";

  public static final Reason WITHIN_BUDGET =
      served("within budget", "The ad is being served. {spent}");
  public static final Reason IN_TURN =
      served(
          "near its cap, and running for a short turn",
          "The ad is being served for a short turn, to use up the last of its budget without going over. {spent}");
  public static final Reason RIDING =
      served(
          "riding through an outage on what it had left",
          "The ad is being served. Its latest spend cannot be seen, so it is riding through the outage: it runs while what it had left is safely more than it could have spent since.");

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
  public static final Reason HELD =
      new Reason(
          "held near its cap until recent spend is reported",
          "The ad is pausing just short of its cap, because its latest spend has not been reported yet and could take it over. {spent} If money is left after that, it runs again in short turns. Nothing needs doing.",
          "is pausing just short of its cap, until its latest spend has been reported. Nothing needs doing.");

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

  private static Reason served(String cause, String sentences) {
    return new Reason(cause, sentences, "");
  }

  static Reason loading(String cause) {
    return new Reason(
        cause, "The ad is not served yet, because something is still being read ({cause}).", "");
  }
}
