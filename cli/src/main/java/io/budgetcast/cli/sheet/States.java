package io.budgetcast.cli.sheet;

import java.util.Locale;
import java.util.regex.Pattern;

/** The words by which ad platforms say whether an ad runs. A remark in brackets may follow. */
final class States {
  private static final Pattern RUNNING =
      words(
          "enabled|active|eligible|live|running|delivering|serving|on|learning|limited"
              + "|limited by budget|out of budget");
  private static final String PAUSED = "paused|pausiert|en pause|in pausa|pausad[ao]|gepauzeerd";
  private static final String STOPS =
      "((campaign|ad group|ad set|ad) )?(paused|off|archived|removed|deleted)"
          + "|inactive|disabled|stopped|suspended|on hold|ended|completed|draft|not eligible"
          + "|cancell?ed|expired|"
          + PAUSED;
  private static final Pattern STOPPED = words(STOPS);
  private static final Pattern PAUSE = words(PAUSED);
  private static final Pattern STOP_IN_REMARK = Pattern.compile("\\(.*\\b(" + STOPS + ")\\b");

  private States() {}

  /** "Enabled (campaign paused)" says neither this nor the opposite. */
  static boolean saysRunning(String text) {
    return RUNNING.matcher(spaced(text)).matches() && !STOP_IN_REMARK.matcher(spaced(text)).find();
  }

  /** These words are about a state under any heading, unlike "off" or "draft". */
  static boolean saysPaused(String text) {
    return PAUSE.matcher(spaced(text)).matches();
  }

  static boolean saysStopped(String text) {
    return STOPPED.matcher(spaced(text)).matches();
  }

  private static Pattern words(String alternatives) {
    return Pattern.compile("(" + alternatives + ")( ?\\(.*\\))?");
  }

  private static String spaced(String text) {
    return text.toLowerCase(Locale.ROOT).replace('_', ' ');
  }
}
