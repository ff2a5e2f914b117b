package io.budgetcast.server.budget;

/** The fixed causes of a status. A row that makes no sense has a reason of its own. */
public final class Reasons {
  public static final String WITHIN_BUDGET = "within budget";
  public static final String TOTAL_CAP = "total cap reached";
  public static final String DAILY_CAP = "daily cap reached";
  public static final String MONTHLY_CAP = "monthly cap reached";
  public static final String PAUSED = "paused";
  public static final String OFF_SCHEDULE = "outside its schedule";
  public static final String STEADY = "held back by steady pacing";
  public static final String DAY_SHARE = "today's share is spent";
  public static final String NOT_STARTED = "flight has not started";
  public static final String ENDED = "flight has ended";
  public static final String PACED = "held back by even pacing";
  public static final String HELD = "held near its cap until recent spend is reported";
  public static final String IN_TURN = "near its cap, and running for a short turn";
  public static final String TOTAL_LOST =
      "total spend is missing or below today's; was its counter deleted?";
  public static final String CREDITS_ABOVE_SPEND =
      "its credits are above its spend; add the missing spend to run it again";
  public static final String NO_BUDGET = "no budget";
  public static final String NOT_READ = "no good read yet";
  public static final String STALE = "reads have failed for too long";

  public static final String RIDING = "riding through an outage on what it had left";
  public static final String MONTH_NOT_READ = "the month's spend has not been read yet";
  public static final String MONTH_UNREADABLE = "the month's spend cannot be read";
  public static final String GROUP_NOT_READ = "its group has not been read yet";

  private Reasons() {}
}
