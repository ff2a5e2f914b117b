package io.budgetcast.server.insight;

import io.budgetcast.server.budget.Budget;
import io.budgetcast.server.budget.GroupStanding;
import io.budgetcast.server.budget.Reading;
import io.budgetcast.server.budget.Reasons;
import io.budgetcast.server.budget.Spend;
import io.budgetcast.server.budget.Status;
import io.budgetcast.server.budget.Verdict;
import io.budgetcast.server.limit.Limit;
import io.budgetcast.server.status.AdSnapshot;
import io.budgetcast.server.wire.Money;
import java.time.Instant;
import java.time.format.DateTimeFormatter;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import org.jspecify.annotations.Nullable;

/** Puts a status into sentences that a campaign manager can follow. */
final class Words {
  private static final DateTimeFormatter TIME =
      DateTimeFormatter.ofPattern("d MMMM uuuu 'at' HH:mm:ss", Locale.ENGLISH);

  static final String RIDING =
      " Its latest spend cannot be seen, so it is riding through the outage: it runs while what it had left is safely more than it could have spent since.";

  private Words() {}

  /** For a reading that can be trusted. */
  static String of(Verdict verdict, Reading reading) {
    if (verdict.reason().equals(Reasons.NO_BUDGET)) {
      return "The ad is not served, because it has no budget. Check its id, or give it a budget.";
    }
    GroupStanding.Stop stop = reading.groups().stop();
    if (stop != null && stop.verdict().reason().equals(verdict.reason())) {
      return byGroup(stop);
    }
    if (!(reading.row() instanceof Budget budget) || verdict.status() == Status.ERROR) {
      return "The ad is not served, because what is stored for it makes no sense ("
          + verdict.reason()
          + "). It will be judged again as soon as that is corrected.";
    }
    String standing = standing(budget, reading.net());
    return switch (verdict.reason()) {
      case Reasons.TOTAL_CAP ->
          "The ad has used up its total budget, so it is not served. "
              + standing
              + " Raise the total to run it again.";
      case Reasons.DAILY_CAP ->
          "The ad has used up today's budget, so it is not served. "
              + standing
              + " Its next day begins on "
              + time(verdict.until(), budget)
              + ". Raise the daily cap to run it sooner.";
      case Reasons.MONTHLY_CAP ->
          "The ad has used up this month's budget, so it is not served. "
              + standing
              + " Its next month begins on "
              + time(verdict.until(), budget)
              + ". Raise the monthly cap to run it sooner.";
      case Reasons.PAUSED ->
          "The ad is not served, because it has been paused. "
              + standing
              + " Resume it to run it again.";
      case Reasons.OFF_SCHEDULE ->
          "The ad is not served at this hour. Its schedule is "
              + budget.schedule().text()
              + " ("
              + zone(budget)
              + ").";
      case Reasons.DAY_SHARE ->
          "The ad has spent today's share of what it has left, so it is not served. "
              + standing
              + " Its next day begins on "
              + time(verdict.until(), budget)
              + ". Nothing needs doing.";
      case Reasons.NOT_STARTED ->
          "The ad is not served yet. It starts on " + time(verdict.until(), budget) + ".";
      case Reasons.ENDED ->
          "The ad is not served any more. It ended on "
              + time(budget.endsAt().orElseThrow(), budget)
              + ". Move its end to run it again.";
      case Reasons.PACED, Reasons.STEADY ->
          "The ad is pausing, because its budget is spread evenly over time and it is ahead of that schedule. "
              + standing
              + " More is released on "
              + time(verdict.until(), budget)
              + ". Nothing needs doing.";
      case Reasons.HELD ->
          "The ad is pausing just short of its cap, because its latest spend has not been reported yet and could take it over. "
              + standing
              + " If money is left after that, it runs again in short turns. Nothing needs doing.";
      case Reasons.IN_TURN ->
          "The ad is being served for a short turn, to use up the last of its budget without going over. "
              + standing;
      default -> "The ad is being served. " + standing;
    };
  }

  private static String byGroup(GroupStanding.Stop stop) {
    if (stop.verdict().isPending()) {
      return "The ad is not served yet, because the spend of its group is still being read.";
    }
    String because = "The ad is not served, because its group " + stop.group();
    if (stop.verdict().status() == Status.ERROR) {
      return because
          + " is in error ("
          + stop.cause()
          + "). It will be judged again as soon as that is mended.";
    }
    return because
        + switch (stop.cause()) {
          case Reasons.TOTAL_CAP ->
              " has used up its total budget. Raise the group's total to run it again.";
          case Reasons.MONTHLY_CAP ->
              " has used up this month's budget. Raise the group's monthly cap to run it sooner.";
          case Reasons.DAILY_CAP ->
              " has used up today's budget. Raise the group's daily cap to run it sooner.";
          case Reasons.PAUSED -> " has been paused. Resume the group to run it again.";
          case Reasons.NOT_STARTED -> " has not started yet.";
          case Reasons.ENDED -> " has ended. Move the group's end to run it again.";
          case Reasons.OFF_SCHEDULE -> " is outside its schedule.";
          case Reasons.HELD ->
              " is pausing just short of its cap, until its latest spend has been reported. Nothing needs doing.";
          default ->
              " is spreading its budget over time, and is ahead of that plan. Nothing needs doing.";
        };
  }

  /** For an ad whose stores cannot be read. {@code snapshot} is null if it has no subscriber. */
  static String withoutStores(@Nullable AdSnapshot snapshot) {
    String remedy =
        " This is a fault for the engineers on call, and nothing is wrong with the campaign.";
    if (snapshot == null || snapshot.reading() == null) {
      return "The ad is not served, because its budget has not been read yet and cannot be read now."
          + remedy;
    }
    if (snapshot.status() == Status.EXHAUSTED) {
      return "The ad was stopped when its budget was last read, and stays stopped while that cannot be read again.";
    }
    if (snapshot.reason().equals(Reasons.RIDING)) {
      return "The ad is being served." + RIDING + remedy;
    }
    if (snapshot.reason().equals(Reasons.STALE)) {
      return "The ad is not served, because its budget or spend has been unreadable for too long to be sure that money is left."
          + remedy;
    }
    return snapshot.status() == Status.AVAILABLE
        ? "The ad is still being served on its last known budget, which cannot be read at the moment. It will be stopped if that goes on."
            + remedy
        : "The ad was not served when its budget was last read ("
            + snapshot.reason()
            + "), and that cannot be read again at the moment.";
  }

  static String overLimit(String effect, Limit limit) {
    return effect
        + ", because more ads are subscribed than a limit allows ("
        + limit
        + "). That ends when there is room, and it is a matter for the engineers on call.";
  }

  /** For when engines hold another status than a new read gives. */
  static String notToldYet(AdSnapshot snapshot) {
    return " Ad servers have yet to hear this: they were last told to "
        + (snapshot.status() == Status.AVAILABLE ? "serve it" : "hold it")
        + " ("
        + snapshot.reason()
        + ").";
  }

  private static String standing(Budget budget, Spend spend) {
    List<String> parts = new ArrayList<>();
    budget
        .total()
        .ifPresent(
            cap ->
                parts.add(
                    Money.grouped(spend.total().orElse(0))
                        + " of its total of "
                        + Money.grouped(cap)));
    budget
        .monthly()
        .ifPresent(
            cap ->
                parts.add(
                    Money.grouped(spend.month().orElse(0))
                        + " of this month's "
                        + Money.grouped(cap)));
    budget
        .daily()
        .ifPresent(
            cap ->
                parts.add(
                    Money.grouped(spend.today().orElse(0)) + " of today's " + Money.grouped(cap)));
    return parts.isEmpty()
        ? (budget.grouped() ? "It has no cap of its own." : "It has no cap.")
        : "It has spent " + String.join(", and ", parts) + ".";
  }

  private static String time(long millis, Budget budget) {
    return TIME.format(Instant.ofEpochMilli(millis).atZone(budget.zone()))
        + " ("
        + zone(budget)
        + ")";
  }

  private static String zone(Budget budget) {
    return budget.zoneName().isEmpty() ? "UTC" : budget.zoneName();
  }
}
