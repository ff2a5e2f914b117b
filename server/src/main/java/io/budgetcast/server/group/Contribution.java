package io.budgetcast.server.group;

import io.budgetcast.server.budget.Day;
import io.budgetcast.server.budget.Reading;
import io.budgetcast.server.budget.Spend;
import io.budgetcast.server.budget.Window;
import java.util.OptionalLong;
import org.jspecify.annotations.Nullable;

/**
 * What one ad adds to its groups, in micros.
 *
 * @param group null if the ad has not been read
 * @param problem why the figures may be too low, if they may
 * @param flow what its rate is estimated from, or -1 if its spend is not known
 * @param within the spend in each window for which it is known
 */
record Contribution(
    @Nullable String group,
    boolean subscribed,
    @Nullable Doubt problem,
    long flow,
    long total,
    @Nullable Within within) {
  /**
   * A list that is made of its entries, since most members have one and a map would double its
   * size.
   *
   * @param micros the spend, or one of the two marks
   */
  record Within(Window window, long micros, @Nullable Within next) {}

  /** Counters cannot split the ad's spend by the window. */
  static final long INEXACT = -1;

  static final long UNREADABLE = -2;

  static final Contribution UNREAD = new Contribution(null, false, null, -1, 0, null);

  /** For a reading of an ad that is in a group. */
  static Contribution of(long adId, Reading reading, long flow, boolean counters, long now) {
    Day today = Day.at(now, reading.zone());
    Spend gross = reading.grossOn(today);
    Spend spend = reading.spend();
    String group = reading.row().group();
    if (spend.total().isEmpty() || spend.today().isEmpty()) {
      return UNREAD
          .in(group)
          .doubted("ad " + adId + " lacks a total or a daily spend that can be read");
    }
    if (spend.totalBelowToday() || spend.today().orElseThrow() < 0) {
      return UNREAD
          .in(group)
          .doubted("the spend of ad " + adId + " is negative, or its total below today's");
    }
    Within within = null;
    if (gross != null) {
      // Its own day is the one that most groups ask for, so it is given unasked.
      Window own = Window.of(today);
      within = new Within(own, reading.netWithin(own, gross, today).orElseThrow(), null);
      for (Window window : reading.groups().windows()) {
        if (window.equals(own)) {
          continue;
        }
        OptionalLong spent = reading.netWithin(window, gross, today);
        if (counters && !window.hasWholeDaysOf(reading.zone())) {
          within = new Within(window, INEXACT, within);
        } else if (spent.isPresent() || reading.windows().failed()) {
          within = new Within(window, spent.orElse(UNREADABLE), within);
        }
      }
    }
    return new Contribution(
        group, false, null, Math.max(0, flow), reading.net().total().orElseThrow(), within);
  }

  boolean known() {
    return flow >= 0;
  }

  /** The spend in the window, or one of the two marks. */
  OptionalLong within(Window window) {
    for (Within part = within; part != null; part = part.next()) {
      if (part.window().equals(window)) {
        return OptionalLong.of(part.micros());
      }
    }
    return OptionalLong.empty();
  }

  Contribution in(String other) {
    return new Contribution(other, subscribed, problem, flow, total, within);
  }

  Contribution doubted(String why) {
    return doubted(Doubt.lasting(why));
  }

  Contribution doubted(Doubt doubt) {
    return new Contribution(group, subscribed, doubt, flow, total, within);
  }

  Contribution subscribed(boolean now) {
    return new Contribution(group, now, problem, flow, total, within);
  }
}
