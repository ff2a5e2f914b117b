package io.budgetcast.server.budget;

/** The fixed causes of a status. A row that makes no sense has a reason of its own. */
public final class Reasons {
  public static final String WITHIN_BUDGET = "within budget";
  public static final String TOTAL_CAP = "total cap reached";
  public static final String DAILY_CAP = "daily cap reached";
  public static final String NOT_STARTED = "flight has not started";
  public static final String ENDED = "flight has ended";
  public static final String PACED = "held back by even pacing";
  public static final String HELD = "held near its cap until recent spend is reported";
  public static final String IN_TURN = "near its cap, and running for a short turn";
  public static final String TOTAL_LOST =
      "total spend is missing or below today's; was its counter deleted?";
  public static final String NO_BUDGET = "no budget";
  public static final String NOT_READ = "no good read yet";
  public static final String STALE = "reads have failed for too long";

  private Reasons() {}
}
