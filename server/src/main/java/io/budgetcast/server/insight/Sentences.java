package io.budgetcast.server.insight;

import io.budgetcast.server.budget.Budget;
import io.budgetcast.server.budget.BudgetRow;
import io.budgetcast.server.budget.Field;
import io.budgetcast.server.budget.Period;
import io.budgetcast.server.budget.Status;
import io.budgetcast.server.budget.Usage;
import io.budgetcast.server.limit.Limit;
import io.budgetcast.server.rule.Reasons;
import io.budgetcast.server.rule.Verdict;
import io.budgetcast.server.status.AdSnapshot;
import io.budgetcast.server.wire.Money;
import io.budgetcast.server.wire.Wire;
import java.time.Instant;
import java.time.ZoneOffset;
import java.time.format.DateTimeFormatter;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import org.jspecify.annotations.Nullable;

/** Puts a status into sentences that a campaign manager can follow. */
final class Sentences {
  private static final DateTimeFormatter TIME =
      DateTimeFormatter.ofPattern("d MMMM uuuu 'at' HH:mm:ss", Locale.ENGLISH);

  private Sentences() {}

  /** The verdict's own sentences, with the ad's figures filled in. */
  static String of(Verdict verdict, BudgetRow row, Usage usage) {
    String text = verdict.reason().sentences();
    if (row instanceof Budget budget) {
      text =
          text.replace("{spent}", spent(budget, usage))
              .replace("{rate}", Wire.percent(verdict.passRate()))
              .replace("{until}", time(verdict.until(), budget))
              .replace("{end}", time(budget.flight().end(), budget))
              .replace("{schedule}", budget.schedule().text() + " (" + zone(budget) + ")");
    }
    // Last, since a cause may repeat what a user has stored.
    return text.replace("{cause}", verdict.reason().cause());
  }

  /** For an ad whose stores cannot be read. {@code snapshot} is null if it has no subscriber. */
  static String withoutStores(@Nullable AdSnapshot snapshot) {
    String remedy =
        " This is a fault for the engineers on call, and nothing is wrong with the campaign.";
    if (snapshot == null || snapshot.view() == null) {
      return "The ad is not served, because its budget has not been read yet and cannot be read now."
          + remedy;
    }
    if (snapshot.status() == Status.EXHAUSTED) {
      return "The ad was stopped when its budget was last read, and stays stopped while that cannot be read again.";
    }
    if (snapshot.reason().equals(Reasons.RIDING)) {
      return Reasons.RIDING.sentences() + remedy;
    }
    if (snapshot.reason().equals(Reasons.STALE)) {
      return "The ad is not served, because its budget or spend has been unreadable for too long to be sure that money is left."
          + remedy;
    }
    return snapshot.status() == Status.AVAILABLE
        ? "The ad is still being served on its last known budget, which cannot be read at the moment. It will be stopped if that goes on."
            + remedy
        : "The ad was not served when its budget was last read ("
            + snapshot.reason().text()
            + "), and that cannot be read again at the moment.";
  }

  static String overLimit(String effect, Limit limit) {
    return effect
        + ", because more ads are subscribed than a limit allows ("
        + limit
        + "). That ends when there is room, and it is a matter for the engineers on call.";
  }

  /** What has to be added if engines have been told something else than a new read gives. */
  static String ofEngines(AdSnapshot snapshot, Verdict fresh) {
    if ((snapshot.status() == Status.AVAILABLE) == (fresh.status() == Status.AVAILABLE)) {
      return snapshot.reason().equals(Reasons.RIDING)
          ? " " + Reasons.RIDING.sentences().replaceFirst(".*?\\. ", "")
          : "";
    }
    return " Ad servers have yet to hear this: they were last told to "
        + (snapshot.status() == Status.AVAILABLE ? "serve it" : "hold it")
        + " ("
        + snapshot.reason().text()
        + ").";
  }

  private static String spent(Budget budget, Usage usage) {
    List<String> parts = new ArrayList<>();
    for (Field cap : Field.CAPS) {
      if (budget.fields().get(cap) instanceof Long limit) {
        Period period = cap.period();
        parts.add(
            Money.grouped(usage.in(period).micros())
                + " of "
                + period.possessive
                + (period == Period.TOTAL ? " of " : " ")
                + Money.grouped(limit));
      }
    }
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
    return budget.zone().equals(ZoneOffset.UTC) ? "UTC" : budget.zone().getId();
  }
}
