package io.budgetcast.server.budget;

import java.time.ZoneId;
import java.time.ZoneOffset;
import java.util.Map;
import java.util.OptionalLong;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import org.jspecify.annotations.Nullable;

/**
 * The caps of an ad or a group, in micros, and its flight, in epoch milliseconds with the end
 * excluded. The constructor throws {@link InvalidRowException} for values that make no sense.
 *
 * @param id the ad's, or the {@link GroupIds#key} of the group
 */
public record Budget(
    long id,
    OptionalLong total,
    OptionalLong daily,
    OptionalLong monthly,
    ZoneId zone,
    OptionalLong startsAt,
    OptionalLong endsAt,
    Pacing pacing,
    Schedule schedule,
    boolean paused,
    String group,
    Credits credits)
    implements BudgetRow {

  private static final Set<String> ZONE_NAMES = Set.copyOf(ZoneId.getAvailableZoneIds());

  /** Each call of ZoneId.of makes a new object, and a million budgets would hold one each. */
  private static final Map<String, ZoneId> zones = new ConcurrentHashMap<>();

  public Budget {
    if (total.orElse(0) < 0) {
      throw new InvalidRowException("the total cap is negative");
    }
    if (daily.orElse(0) < 0) {
      throw new InvalidRowException("the daily cap is negative");
    }
    if (monthly.orElse(0) < 0) {
      throw new InvalidRowException("the monthly cap is negative");
    }
    boolean bounded = startsAt.isPresent() && endsAt.isPresent();
    if (bounded && endsAt.getAsLong() < startsAt.getAsLong()) {
      throw new InvalidRowException("the end is before the start");
    }
    if (pacing == Pacing.EVEN && daily.isEmpty() && !(bounded && total.isPresent())) {
      throw new InvalidRowException(
          "even pacing needs a daily cap, or a total cap with a start and an end");
    }
    if (pacing == Pacing.STEADY
        && daily.isEmpty()
        && monthly.isEmpty()
        && !(endsAt.isPresent() && total.isPresent())) {
      throw new InvalidRowException(
          "steady pacing needs a total cap with an end, or a monthly or daily cap");
    }
  }

  /** Without a monthly cap, a schedule, a pause, a group or credits. */
  public Budget(
      long id,
      OptionalLong total,
      OptionalLong daily,
      ZoneId zone,
      OptionalLong startsAt,
      OptionalLong endsAt,
      Pacing pacing) {
    this(
        id,
        total,
        daily,
        OptionalLong.empty(),
        zone,
        startsAt,
        endsAt,
        pacing,
        Schedule.ALWAYS,
        false,
        GroupIds.NONE,
        Credits.NONE);
  }

  public boolean capped() {
    return total.isPresent() || daily.isPresent() || monthly.isPresent();
  }

  /** Whether its own rules depend on the spend of a day or a month. */
  public boolean countsDays() {
    return daily.isPresent() || monthly.isPresent() || pacing == Pacing.STEADY;
  }

  /** Looks up an IANA zone. No name means UTC. */
  public static ZoneId zoneNamed(@Nullable String name) {
    if (name == null || name.isEmpty()) {
      return ZoneOffset.UTC;
    }
    // ZoneId.of would also take "GMT+2", whose sign people and programs read in opposite ways.
    if (!ZONE_NAMES.contains(name)) {
      throw new InvalidRowException(
          "time zone \"" + Excerpt.of(name) + "\" is not an IANA name, such as Europe/Berlin");
    }
    return zones.computeIfAbsent(name, ZoneId::of);
  }

  /** The name that the zone was given by: empty if there was none. */
  public String zoneName() {
    return nameOf(zone);
  }

  public static String nameOf(ZoneId zone) {
    return zone.equals(ZoneOffset.UTC) ? "" : zone.getId();
  }
}
