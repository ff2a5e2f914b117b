package io.budgetcast.server.site;

import java.time.Duration;
import java.time.temporal.ChronoUnit;
import java.util.Map;
import java.util.Set;

/**
 * What Cassandra says of one site.
 *
 * @param silence the time since it last said that it works
 * @param live its epochs then; all its earlier ones were flushed
 * @param donor the site whose spend it is taking over, or took over last
 * @param awaited the donor's epochs that must end before it can
 * @param inherited the epochs that it took over, each with its site
 * @param replaced its own epochs from before that
 */
public record RosterEntry(
    Standing standing,
    Duration silence,
    Set<Long> live,
    String donor,
    Set<Long> awaited,
    Map<Long, String> inherited,
    Set<Long> replaced) {

  /** The names are part of the stored format. */
  public enum Standing {
    /** It has never run, or only on a release that keeps no roster. */
    UNREGISTERED,
    JOINING,
    MEMBER,
    /** The others have stopped keeping batches for it, so it must join again. */
    LEFT
  }

  static final RosterEntry NONE =
      new RosterEntry(
          Standing.UNREGISTERED,
          ChronoUnit.FOREVER.getDuration(),
          Set.of(),
          "",
          Set.of(),
          Map.of(),
          Set.of());

  /** A site that works says so every second. */
  private static final Duration SILENT_AFTER = Duration.ofSeconds(10);

  boolean working() {
    return standing == Standing.MEMBER && silence.compareTo(SILENT_AFTER) < 0;
  }

  boolean getsBatches() {
    return standing == Standing.MEMBER || standing == Standing.JOINING;
  }
}
