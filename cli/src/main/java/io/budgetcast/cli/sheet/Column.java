package io.budgetcast.cli.sheet;

import com.google.common.base.Strings;
import com.google.common.collect.ImmutableSet;
import com.google.common.collect.Sets;
import io.budgetcast.v1.BudgetField;
import java.util.Arrays;
import java.util.EnumSet;
import java.util.Locale;
import java.util.Optional;
import java.util.Set;
import java.util.regex.Pattern;
import java.util.stream.Stream;

/** The columns of a budget file. */
public enum Column {
  AD_ID(BudgetField.BUDGET_FIELD_UNSPECIFIED),
  TOTAL(BudgetField.BUDGET_FIELD_TOTAL, "total", "lifetime", "overall"),
  DAILY(BudgetField.BUDGET_FIELD_DAILY, "daily", "day"),
  TIME_ZONE(BudgetField.BUDGET_FIELD_TIME_ZONE, "zone", "timezone", "tz"),
  START(BudgetField.BUDGET_FIELD_STARTS_AT, "start", "starts", "begin", "from", "startdate"),
  END(BudgetField.BUDGET_FIELD_ENDS_AT, "end", "ends", "until", "stop", "enddate"),
  PACING(BudgetField.BUDGET_FIELD_PACING, "pacing", "pace"),
  MONTHLY(BudgetField.BUDGET_FIELD_MONTHLY),
  SCHEDULE(BudgetField.BUDGET_FIELD_SCHEDULE),
  GROUP(BudgetField.BUDGET_FIELD_GROUP),
  PAUSED(BudgetField.BUDGET_FIELD_PAUSED);

  /** The values that every release has known, and that make a whole budget. */
  public static final ImmutableSet<Column> BASIC =
      Sets.immutableEnumSet(EnumSet.range(TOTAL, PACING));

  /** The further ones, which are shown and exported only where they are used. */
  public static final ImmutableSet<Column> FURTHER =
      Sets.immutableEnumSet(EnumSet.range(MONTHLY, PAUSED));

  final BudgetField field;

  /** Words that suggest that another heading was meant to be this one. */
  @SuppressWarnings("ImmutableEnumChecker") // Set.of is immutable.
  private final Set<String> hints;

  Column(BudgetField field, String... hints) {
    this.field = field;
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

  /** A file that left such a heading out before the further columns existed must still import. */
  boolean resembles(String heading) {
    if (FURTHER.contains(this)) {
      return false;
    }
    return words(heading).anyMatch(hints::contains)
        || (name().length() > 3 && oneSlipApart(bare(name()), bare(heading)));
  }

  static Stream<String> words(String heading) {
    return Pattern.compile("\\P{L}+|(?<=\\p{Ll})(?=\\p{Lu})")
        .splitAsStream(heading)
        .map(word -> word.toLowerCase(Locale.ROOT));
  }

  static String bare(String heading) {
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
