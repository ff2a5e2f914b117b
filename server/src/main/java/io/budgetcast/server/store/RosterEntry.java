package io.budgetcast.server.store;

import java.time.Duration;
import java.time.temporal.ChronoUnit;
import java.util.Map;
import java.util.Set;

/**
 * What Cassandra says of one site.
 *
 * @param silence the time since it last said that it works
 * @param live its epochs then; all its earlier ones were flushed
 * @param answered the tickets of joining sites, after seeing which it has ended all its epochs
 * @param donor the site whose spend it is taking over, or took over last
 * @param ticket a random number that stands for its request to that site
 * @param inherited the epochs that it took over, each with its site
 * @param replaced its own epochs from before that
 * @param joinedAtMillis when it took them over, or 0
 * @param countedAtMillis when it last said how many batches its live epochs have, or 0
 * @param counted those numbers, by epoch
 * @param redisId the random number that its Redis holds, or 0
 */
public record RosterEntry(
    Standing standing,
    Duration silence,
    Set<Long> live,
    Set<Long> answered,
    String donor,
    long ticket,
    Map<Long, String> inherited,
    Set<Long> replaced,
    long joinedAtMillis,
    long countedAtMillis,
    Map<Long, Long> counted,
    long redisId) {

  /** The names are part of the stored format. */
  public enum Standing {
    /** It has never run. */
    UNREGISTERED,
    JOINING,
    MEMBER,
    /** Batches for it have expired or were not kept, so it must join again. */
    LEFT
  }

  public static final RosterEntry NONE =
      new RosterEntry(
          Standing.UNREGISTERED,
          ChronoUnit.FOREVER.getDuration(),
          Set.of(),
          Set.of(),
          "",
          0,
          Map.of(),
          Set.of(),
          0,
          0,
          Map.of(),
          0);

  /** A site that works says so every second. */
  private static final Duration SILENT_AFTER = Duration.ofSeconds(10);

  public boolean working() {
    return standing == Standing.MEMBER && silence.compareTo(SILENT_AFTER) < 0;
  }

  public boolean getsBatches() {
    return standing == Standing.MEMBER || standing == Standing.JOINING;
  }
}
