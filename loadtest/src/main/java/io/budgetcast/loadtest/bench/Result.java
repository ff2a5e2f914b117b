package io.budgetcast.loadtest.bench;

import java.util.ArrayList;
import java.util.List;
import java.util.Locale;

/**
 * What one row measured, and how that stands against its targets. Each figure is shown as it comes.
 */
final class Result {
  record Figure(String measure, String who, double value, String unit) {}

  record Target(String what, Spread value, boolean atLeast, double bound) {
    boolean met() {
      return atLeast ? value.median() >= bound : value.median() <= bound;
    }

    String describe() {
      return what
          + ": "
          + number(value.median())
          + (value.lowest() < value.highest()
              ? ", from " + number(value.lowest()) + " to " + number(value.highest())
              : "")
          + " (at "
          + (atLeast ? "least " : "most ")
          + number(bound)
          + ") "
          + (met() ? "met" : "**missed**");
    }
  }

  final int row;
  final String work;
  final List<Figure> figures = new ArrayList<>();
  final List<Target> targets = new ArrayList<>();

  Result(int row, String work) {
    this.row = row;
    this.work = work;
    System.out.println("Row " + row + ": " + work);
  }

  /** Three significant digits. */
  static String number(double value) {
    return String.format(
        Locale.ROOT,
        Math.abs(value) >= 100 || value == Math.rint(value)
            ? "%,.0f"
            : Math.abs(value) >= 10 ? "%.1f" : "%.2f",
        value);
  }

  void add(String measure, String who, double value, String unit) {
    figures.add(new Figure(measure, who, value, unit));
    System.out.printf("  %s, %s: %s %s%n", measure, who, number(value), unit);
  }

  double get(String measure, String who) {
    return figures.stream()
        .filter(figure -> figure.measure().equals(measure) && figure.who().equals(who))
        .mapToDouble(Figure::value)
        .findFirst()
        .orElseThrow();
  }

  void atLeast(String what, double value, double bound) {
    atLeast(what, Spread.of(List.of(value)), bound);
  }

  void atLeast(String what, Spread value, double bound) {
    judge(new Target(what, value, true, bound));
  }

  void atMost(String what, double value, double bound) {
    atMost(what, Spread.of(List.of(value)), bound);
  }

  void atMost(String what, Spread value, double bound) {
    judge(new Target(what, value, false, bound));
  }

  private void judge(Target target) {
    targets.add(target);
    System.out.println("  " + target.describe());
  }
}
