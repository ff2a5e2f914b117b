package io.budgetcast.server.budget;

import java.time.ZoneId;
import java.time.ZoneOffset;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.OptionalLong;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import org.jspecify.annotations.Nullable;

/**
 * The fields of an ad or a group, once they are known to make sense. Get one from {@link
 * Fields#toBudget}.
 *
 * @param id the ad's, or the {@link GroupIds#key} of the group
 */
public record Budget(
    long id, Fields fields, ZoneId zone, Pacing pacing, Schedule schedule, Credits credits)
    implements BudgetRow {

  private static final Set<String> ZONE_NAMES = Set.copyOf(ZoneId.getAvailableZoneIds());

  /** Each call of ZoneId.of makes a new object, and a million budgets would hold one each. */
  private static final Map<String, ZoneId> zones = new ConcurrentHashMap<>();

  public Budget {
    for (Field cap : Field.CAPS) {
      if (fields.number(cap).orElse(0) < 0) {
        throw new InvalidRowException("the " + cap.label() + " cap is negative");
      }
    }
    OptionalLong start = fields.number(Field.STARTS_AT);
    OptionalLong end = fields.number(Field.ENDS_AT);
    if (end.orElse(Long.MAX_VALUE) < start.orElse(Long.MIN_VALUE)) {
      throw new InvalidRowException("the end is before the start");
    }
    boolean totalEnds = end.isPresent() && fields.get(Field.TOTAL) != null;
    if (pacing == Pacing.EVEN
        && fields.get(Field.DAILY) == null
        && !(totalEnds && start.isPresent())) {
      throw new InvalidRowException(
          "even pacing needs a daily cap, or a total cap with a start and an end");
    }
    if (pacing == Pacing.STEADY && !fields.cappedBeyond(Period.TOTAL) && !totalEnds) {
      throw new InvalidRowException(
          "steady pacing needs a total cap with an end, or a monthly or daily cap");
    }
  }

  public OptionalLong total() {
    return fields.number(Field.TOTAL);
  }

  public OptionalLong daily() {
    return fields.number(Field.DAILY);
  }

  /** From its start to its end, either of which may be as far as a long goes. */
  public Window flight() {
    return new Window(
        fields.number(Field.STARTS_AT).orElse(Long.MIN_VALUE),
        fields.number(Field.ENDS_AT).orElse(Long.MAX_VALUE));
  }

  public boolean paused() {
    return fields.get(Field.PAUSED) != null;
  }

  @Override
  public String group() {
    return fields.text(Field.GROUP);
  }

  /** The name of the curve that it follows or hands down, given that of the groups above it. */
  public String curve(String inherited) {
    String own = fields.text(Field.CURVE);
    return own.isEmpty() ? inherited : own;
  }

  public boolean paced() {
    return pacing != Pacing.ASAP;
  }

  public boolean capped() {
    return fields.capped();
  }

  /** Whether its own rules depend on when spend was made. */
  public boolean countsDays() {
    return fields.cappedBeyond(Period.TOTAL) || pacing == Pacing.STEADY;
  }

  /** The periods of its caps that are longer than a day, but do end. */
  public List<Window> longWindows(Day today) {
    List<Window> windows = new ArrayList<>(0);
    for (Field cap : Field.CAPS) {
      if (fields.get(cap) != null && cap.period() != Period.TOTAL && cap.period() != Period.DAY) {
        windows.add(cap.period().window(today, zone));
      }
    }
    return windows;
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
  public static String nameOf(ZoneId zone) {
    return zone.equals(ZoneOffset.UTC) ? "" : zone.getId();
  }
}
