package io.budgetcast.cli.sheet;

import java.util.Locale;
import java.util.regex.Pattern;

/** The words by which ad platforms say whether an ad runs. A remark in brackets may follow. */
final class States {
  private static final Pattern RUNNING =
      words(
          "enabled|active|eligible|live|running|delivering|serving|on|learning|limited"
              + "|limited by budget|out of budget");
  private static final Pattern STOPPED =
      words(
          "((campaign|ad group|ad set|ad) )?(paused|off|archived|removed|deleted)"
              + "|inactive|disabled|stopped|suspended|on hold|ended|completed|draft|not eligible"
              + "|cancell?ed|expired|pausiert|en pause|in pausa|pausad[ao]|gepauzeerd");

  private States() {}

  static boolean saysRunning(String text) {
    return RUNNING.matcher(spaced(text)).matches();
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
