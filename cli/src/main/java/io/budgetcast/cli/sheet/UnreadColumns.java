package io.budgetcast.cli.sheet;

import io.budgetcast.cli.table.Line;
import java.util.HashSet;
import java.util.Locale;
import java.util.Map;
import java.util.Set;
import java.util.TreeMap;

/** Looks in the columns that are left out for signs that a row means more than is read from it. */
final class UnreadColumns {
  private enum Topic {
    STATE,
    BUDGET_PERIOD,
    CURRENCY,
    OTHER
  }

  private final Headings headings;
  private final boolean stateIsChosen;
  private final Problems problems;
  private final Currencies currencies;
  private final Map<Integer, Topic> topics = new TreeMap<>();
  private final Set<Integer> reported = new HashSet<>();

  UnreadColumns(
      Headings headings, ImportOptions options, Problems problems, Currencies currencies) {
    this.headings = headings;
    this.stateIsChosen =
        options.statusHeading() != null || options.headings().containsKey(Column.PAUSED);
    this.problems = problems;
    this.currencies = currencies;
    headings.unread().forEach((place, heading) -> topics.put(place, topic(heading)));
  }

  private static Topic topic(String heading) {
    if (Column.words(heading).anyMatch(word -> word.matches("status|state|delivery"))) {
      return Topic.STATE;
    }
    return switch (Column.bare(heading)) {
      case "budgettype", "budgetperiod", "campaignbudgettype", "adsetbudgettype" ->
          Topic.BUDGET_PERIOD;
      case "currency", "currencycode", "accountcurrency" -> Topic.CURRENCY;
      default -> Topic.OTHER;
    };
  }

  void check(Line line, Change change) {
    topics.forEach(
        (place, topic) -> {
          String text = line.cells().get(place).text();
          if (topic == Topic.CURRENCY) {
            currencies.add(line.number(), text.matches("[-\\[\\]]*") ? "" : text);
          } else if (topic == Topic.BUDGET_PERIOD) {
            if (contradictsCap(text, change)) {
              report(
                  line,
                  place,
                  "but the amount is read as another cap; import each kind by itself with --where");
            }
          } else if (!stateIsChosen
              && !change.gives(Column.PAUSED)
              && (topic == Topic.STATE
                  ? States.saysStopped(text)
                  : text.equalsIgnoreCase("paused"))) {
            report(
                line,
                place,
                "but the ad would run; read the column with "
                    + Headings.flag("status", headings.text(place)));
          }
        });
  }

  private static boolean contradictsCap(String period, Change change) {
    String words = period.toLowerCase(Locale.ROOT);
    Column meant =
        words.matches(".*(total|lifetime).*")
            ? Column.TOTAL
            : words.contains("daily")
                ? Column.DAILY
                : words.contains("month") ? Column.MONTHLY : null;
    return meant != null && change.setsAnyCap() && !change.setsCap(meant);
  }

  /** One flag mends all rows, so only the first is named. */
  private void report(Line line, int place, String trouble) {
    if (reported.add(place)) {
      problems.add(
          line.number(),
          null,
          "the column \"%1$s\" says \"%2$s\", %3$s, or confirm with --ignore-column \"%1$s\""
              .formatted(headings.text(place), line.cells().get(place).text(), trouble));
    }
  }
}
