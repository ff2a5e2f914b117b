package io.budgetcast.cli.sheet;

import io.budgetcast.cli.table.Line;
import java.util.HashSet;
import java.util.Locale;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.TreeMap;
import java.util.TreeSet;
import java.util.regex.Pattern;

/** Looks in the columns that are left out for signs that a row means more than is read from it. */
final class UnreadColumns {
  private enum Topic {
    STATE,
    IS_RUNNING,
    IS_PAUSED,
    BUDGET_PERIOD,
    CURRENCY,
    OTHER
  }

  private static final Pattern STATE_HEADING =
      Pattern.compile("\\p{L}*status|state|delivery|estado|statut|stato|état");
  private static final Pattern NO = Pattern.compile("(?i)no?|false|0");
  private static final Pattern YES = Pattern.compile("(?i)y|yes|true|1|x|on");

  private final Headings headings;
  private final boolean stateIsChosen;
  private final Problems problems;
  private final Currencies currencies;
  private final Map<Integer, Topic> topics = new TreeMap<>();
  private final Set<Integer> reported = new HashSet<>();
  private final Set<Integer> headless = new TreeSet<>();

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
    if (Column.words(heading).anyMatch(STATE_HEADING.asMatchPredicate())) {
      return Topic.STATE;
    }
    String bare = Column.bare(heading).replace("?", "");
    if (bare.matches("(is)?(active|enabled|live|running)|on/off|off/on")) {
      return Topic.IS_RUNNING;
    } else if (bare.matches("(is)?(paused?|onhold|disabled|inactive|archived)")) {
      return Topic.IS_PAUSED;
    } else if (bare.matches("(campaign|adset)?budget(type|period|mode|interval)")) {
      return Topic.BUDGET_PERIOD;
    }
    return bare.matches("(account)?currency(code)?") ? Topic.CURRENCY : Topic.OTHER;
  }

  /** Names the columns that hold values but have no heading, counted from 1. */
  Optional<String> note() {
    NamedItems numbers = new NamedItems();
    headless.forEach(place -> numbers.add(Integer.toString(place + 1)));
    return numbers.after("Columns without a heading that were left out, counted from the left");
  }

  void check(Line line, Change change) {
    for (int place = 0; place < line.cells().size(); place++) {
      if ((place >= headings.width() || headings.text(place).isEmpty())
          && !line.cells().get(place).text().isEmpty()) {
        headless.add(place);
      }
    }
    topics.forEach(
        (place, topic) -> {
          String text = line.cells().get(place).text();
          if (topic == Topic.CURRENCY) {
            currencies.add(line.number(), text.matches("[-\\[\\]]*") ? "" : text);
          } else if (topic == Topic.BUDGET_PERIOD) {
            if (contradictsCap(RowReader.bare(text), change)) {
              report(
                  line,
                  place,
                  "but the amount is read as another cap; import each kind by itself with --where");
            }
          } else if (!stateIsChosen && !change.gives(Column.PAUSED) && saysStopped(topic, text)) {
            report(line, place, "but the ad would run; " + remedy(topic, headings.text(place)));
          }
        });
  }

  private static boolean saysStopped(Topic topic, String text) {
    return switch (topic) {
      case STATE -> States.saysStopped(text);
      case IS_RUNNING -> States.saysStopped(text) || NO.matcher(text).matches();
      case IS_PAUSED -> States.saysPaused(text) || YES.matcher(text).matches();
      default -> States.saysPaused(text);
    };
  }

  private static String remedy(Topic topic, String heading) {
    return switch (topic) {
      case IS_RUNNING -> "make it a column paused with yes or no";
      case IS_PAUSED -> "rename the column to paused";
      default -> "read the column with " + Headings.flag("status", heading);
    };
  }

  private static boolean contradictsCap(String period, Change change) {
    String words = period.toLowerCase(Locale.ROOT);
    if (words.matches(".*(week|quarter|year|annual|\\d ?days).*")) {
      // No cap has such a period, but a total at least spends no more than the amount.
      return change.setsAnyCap() && !change.setsCap(Column.TOTAL);
    }
    Column meant =
        words.matches(".*(total|lifetime|flight).*")
            ? Column.TOTAL
            : words.matches(".*(daily|\\bday\\b).*")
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
