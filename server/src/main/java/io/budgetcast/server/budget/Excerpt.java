package io.budgetcast.server.budget;

/** Shortens what a message repeats of its input, which may be of any length. */
public final class Excerpt {
  private static final int LONGEST_VALUE = 100;

  private Excerpt() {}

  public static String of(String value) {
    return of(value, LONGEST_VALUE);
  }

  /** Keeps both ends, since the end of a message says what to do. */
  public static String of(String text, int longest) {
    int length = text.codePointCount(0, text.length());
    if (length <= longest) {
      return text;
    }
    return text.substring(0, text.offsetByCodePoints(0, longest / 2))
        + "..."
        + text.substring(text.offsetByCodePoints(text.length(), -longest / 2));
  }
}
