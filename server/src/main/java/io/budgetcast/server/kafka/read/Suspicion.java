package io.budgetcast.server.kafka.read;

import java.time.Duration;
import java.util.Arrays;
import java.util.List;
import java.util.Optional;

/**
 * What the streaks of one topic's partitions say together. A slow topic, or one of many partitions,
 * can be a misfit long before any partition has enough records to be held.
 *
 * @param stalled the way in which at least ten records have failed to fit, while none of the topic
 *     has fitted for five seconds. Undecided records are lag then, so ads stop. It ends by itself
 *     with the next record that fits, so a few bad records cannot stop a topic that is in use.
 * @param fewUnreadable whether there are too few unreadable records for that
 */
record Suspicion(Optional<Judge.Misfit> stalled, boolean fewUnreadable) {
  static final Suspicion NONE = new Suspicion(Optional.empty(), true);
  static final long QUIET_FOR = Duration.ofSeconds(5).toNanos();
  static final int FEW = 9;

  static Suspicion of(List<Judge> judges, long nanos) {
    return new Suspicion(
        Arrays.stream(Judge.Misfit.values())
            .filter(misfit -> length(judges, misfit) > FEW)
            .filter(
                misfit ->
                    judges.stream()
                        .flatMapToLong(judge -> judge.streak(misfit).brokenAt.stream())
                        .allMatch(fittedAt -> nanos - fittedAt >= QUIET_FOR))
            .findFirst(),
        length(judges, Judge.Misfit.UNREADABLE) <= FEW);
  }

  private static int length(List<Judge> judges, Judge.Misfit misfit) {
    return judges.stream().mapToInt(judge -> judge.streak(misfit).length).sum();
  }
}
