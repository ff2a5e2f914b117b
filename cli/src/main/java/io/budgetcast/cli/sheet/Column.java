package io.budgetcast.cli.sheet;

import com.google.common.base.Strings;
import java.util.Arrays;
import java.util.Locale;
import java.util.Optional;
import java.util.Set;
import java.util.regex.Pattern;
import java.util.stream.Stream;

/** The columns of a budget file. */
public enum Column {
  AD_ID(),
  TOTAL("total", "lifetime", "overall"),
  DAILY("daily", "day"),
  TIME_ZONE("zone", "timezone", "tz"),
  START("start", "starts", "begin", "from", "startdate"),
  END("end", "ends", "until", "stop", "enddate"),
  PACING("pacing", "pace");

  /** Words that suggest that another heading was meant to be this one. */
  @SuppressWarnings("ImmutableEnumChecker") // Set.of is immutable.
  private final Set<String> hints;

  Column(String... hints) {
    this.hints = Set.of(hints);
  }

  public String heading() {
    return name().toLowerCase(Locale.ROOT);
  }

  /** Letter case, spaces, hyphens and underscores make no difference. */
  static Optional<Column> headed(String heading) {
    return Arrays.stream(values())
        .filter(column -> bare(column.name()).equals(bare(heading)))
        .findAny();
  }

  boolean resembles(String heading) {
    return words(heading).anyMatch(hints::contains)
        || (name().length() > 3 && oneSlipApart(bare(name()), bare(heading)));
  }

  static Stream<String> words(String heading) {
    return Pattern.compile("\\P{L}+|(?<=\\p{Ll})(?=\\p{Lu})")
        .splitAsStream(heading)
        .map(word -> word.toLowerCase(Locale.ROOT));
  }

  private static String bare(String heading) {
    return heading.toLowerCase(Locale.ROOT).replaceAll("[\\h\\v_\\-\\p{Cf}]", "");
  }

  /** One letter is missing, extra or wrong, or two have changed places. */
  private static boolean oneSlipApart(String one, String other) {
    int same = Strings.commonPrefix(one, other).length();
    String rest = one.substring(same);
    String otherRest = other.substring(same);
    int sameEnd = Strings.commonSuffix(rest, otherRest).length();
    String differs = rest.substring(0, rest.length() - sameEnd);
    String otherDiffers = otherRest.substring(0, otherRest.length() - sameEnd);
    return Math.max(differs.length(), otherDiffers.length()) <= 1
        || (differs.length() == 2
            && new StringBuilder(differs).reverse().toString().equals(otherDiffers));
  }
}
