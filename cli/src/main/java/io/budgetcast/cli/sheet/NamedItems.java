package io.budgetcast.cli.sheet;

import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.Optional;

/** A list for one line of a message. All items are counted, and the first are named. */
public final class NamedItems {
  private static final int MOST_NAMED = 50;

  private final List<String> named = new ArrayList<>();
  private int count;

  public void add(String item) {
    if (count++ < MOST_NAMED) {
      named.add(item);
    }
  }

  /** Empty if there is no item. */
  public Optional<String> after(String introduction) {
    String rest =
        count > named.size()
            ? String.format(Locale.ROOT, " and %,d more", count - named.size())
            : "";
    return count == 0
        ? Optional.empty()
        : Optional.of(introduction + ": " + String.join(", ", named) + rest);
  }
}
