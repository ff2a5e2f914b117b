package io.budgetcast.cli.sheet;

import com.google.common.base.Strings;
import com.google.common.collect.ImmutableList;
import com.google.common.collect.ImmutableMap;
import com.google.common.collect.ImmutableSet;
import com.google.common.collect.Iterables;
import com.google.common.collect.Maps;
import com.google.common.collect.Sets;
import io.budgetcast.server.budget.Field;
import java.util.Collection;
import java.util.Locale;
import java.util.Objects;
import java.util.Optional;
import java.util.Set;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * A column of a budget file: the ad's id, or one of a budget's fields. There is one instance of
 * each.
 */
public final class Column implements Comparable<Column> {
  /**
   * The fields that every export has, with words that suggest that another heading was meant to be
   * theirs.
   */
  private static final ImmutableMap<Field, Set<String>> HINTS =
      ImmutableMap.of(
          Field.TOTAL, Set.of("total", "lifetime", "overall"),
          Field.DAILY, Set.of("daily", "day"),
          Field.TIME_ZONE, Set.of("zone", "timezone", "tz"),
          Field.STARTS_AT, Set.of("start", "starts", "begin", "from", "startdate"),
          Field.ENDS_AT, Set.of("end", "ends", "until", "stop", "enddate"),
          Field.PACING, Set.of("pacing", "pace"));

  private static final ImmutableMap<Field, Column> OF_FIELDS =
      Maps.toMap(Iterables.concat(HINTS.keySet(), Field.ALL), Column::new);

  public static final Column AD_ID = new Column(null);
  public static final Column TOTAL = of(Field.TOTAL);
  public static final Column DAILY = of(Field.DAILY);
  public static final Column MONTHLY = of(Field.MONTHLY);
  public static final Column TIME_ZONE = of(Field.TIME_ZONE);
  public static final Column START = of(Field.STARTS_AT);
  public static final Column END = of(Field.ENDS_AT);
  public static final Column PACING = of(Field.PACING);
  public static final Column SCHEDULE = of(Field.SCHEDULE);
  public static final Column GROUP = of(Field.GROUP);
  public static final Column PAUSED = of(Field.PAUSED);

  /** In the order of an export. */
  public static final ImmutableList<Column> ALL =
      ImmutableList.<Column>builder().add(AD_ID).addAll(OF_FIELDS.values()).build();

  /** Those that every export has, and that make a whole budget. */
  public static final ImmutableSet<Column> BASIC = of(HINTS.keySet());

  /** The further ones, which are shown and exported only where they are used. */
  public static final ImmutableSet<Column> FURTHER =
      of(Sets.difference(OF_FIELDS.keySet(), HINTS.keySet()));

  public static final ImmutableSet<Column> CAPS = of(Field.CAPS);

  private final @Nullable Field field;

  private Column(@Nullable Field field) {
    this.field = field;
  }

  public static Column of(Field field) {
    return Objects.requireNonNull(OF_FIELDS.get(field));
  }

  private static ImmutableSet<Column> of(Collection<Field> fields) {
    return fields.stream().map(Column::of).collect(ImmutableSet.toImmutableSet());
  }

  /** For any but {@link #AD_ID}. */
  public Field field() {
    return Objects.requireNonNull(field);
  }

  public String heading() {
    return field == null ? "ad_id" : field.heading;
  }

  @Override
  public int compareTo(Column other) {
    return Integer.compare(ALL.indexOf(this), ALL.indexOf(other));
  }

  /** Letter case, spaces, hyphens and underscores make no difference. */
  static Optional<Column> headed(String heading) {
    return ALL.stream().filter(column -> bare(column.heading()).equals(bare(heading))).findAny();
  }

  /** Reports have many columns about months, groups and pauses that are meant for no import. */
  boolean resembles(String heading) {
    if (FURTHER.contains(this)) {
      return false;
    }
    return (field != null && words(heading).anyMatch(HINTS.getOrDefault(field, Set.of())::contains))
        || (heading().length() > 3 && oneSlipApart(bare(heading()), bare(heading)));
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
