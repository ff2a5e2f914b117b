package io.budgetcast.server.decision;

import java.time.Duration;
import java.util.OptionalLong;

/**
 * What the rate of spend is estimated from.
 *
 * @param spent micros that rise as the ad is served, and that no credit or backfill changes
 * @param seenAt when they stood there, in monotonic nanoseconds
 * @param credited all micros that have been taken back
 * @param delay the time from serving an ad to its spend being reported, or zero for no early stop
 * @param sharedRate micros a second that another replica has just been found to have measured, or 0
 */
public record Flow(
    OptionalLong spent, long seenAt, long credited, Duration delay, double sharedRate) {
  public static final Flow UNSEEN = new Flow(OptionalLong.empty(), 0, 0, Duration.ZERO, 0);
}
