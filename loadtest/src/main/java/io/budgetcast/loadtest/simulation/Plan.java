package io.budgetcast.loadtest.simulation;

import java.time.Duration;
import org.jspecify.annotations.Nullable;

/**
 * What a simulation was asked to do.
 *
 * @param server the addresses to run against, or null to start a local stack
 * @param firstAd with {@code ads}, the only ids that are ever written or subscribed
 * @param slowest the longest that a change may take to reach an engine
 */
record Plan(
    Shape shape,
    Duration length,
    int engines,
    @Nullable String server,
    long firstAd,
    int ads,
    Duration slowest) {
  enum Shape {
    SOAK,
    CURVE,
    STORM,
    ROLLOUT
  }
}
