package io.budgetcast.cli.table;

import com.google.common.base.Ascii;

/** Text that means nothing, or more than one thing. The message says which, and what settles it. */
public final class Unreadable extends RuntimeException {
  public Unreadable(String message) {
    super(message, null, false, false);
  }

  public Unreadable(String text, String problem) {
    this("\"" + Ascii.truncate(text, 60, "...") + "\" " + problem);
  }

  public String problem() {
    return String.valueOf(getMessage());
  }
}
