package io.budgetcast.server.budget;

import java.time.ZoneId;

/** The stretch of time whose spend a cap limits, from the longest to the shortest. */
public enum Period {
  TOTAL("total", "its total", ""),
  MONTH("monthly", "this month's", "month"),
  DAY("daily", "today's", "day");

  /** As in "monthly cap". */
  public final String adjective;

  /** As in "this month's budget". */
  public final String possessive;

  /** As in "its next month". It is empty for a period that has no next. */
  public final String noun;

  Period(String adjective, String possessive, String noun) {
    this.adjective = adjective;
    this.possessive = possessive;
    this.noun = noun;
  }

  /** The one that holds this day of the zone. */
  public Window window(Day day, ZoneId zone) {
    return switch (this) {
      case TOTAL -> Window.ALL_TIME;
      case MONTH -> Window.monthOf(day.date(), zone);
      case DAY -> Window.of(day);
    };
  }
}
