package io.budgetcast.server.budget;

import java.util.Locale;

/** The parts of a budget that can be written one by one. */
public enum Field {
  TOTAL,
  DAILY,
  MONTHLY,
  TIME_ZONE,
  STARTS_AT,
  ENDS_AT,
  PACING,
  SCHEDULE,
  GROUP,
  PAUSED;

  /** Its name in the history, which is part of the stored format. */
  public String word() {
    return name().toLowerCase(Locale.ROOT);
  }
}
