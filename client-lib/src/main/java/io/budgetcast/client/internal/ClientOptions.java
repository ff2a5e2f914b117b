package io.budgetcast.client.internal;

import io.budgetcast.client.StatusListener;
import java.time.Duration;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/** What the builder collected. */
public record ClientOptions(
    String name,
    Duration idleAfter,
    Duration moveEvery,
    int maxAds,
    @Nullable StatusListener listener) {
  /** Takes the host from the environment, since a look-up of it can block for seconds. */
  public static String defaultName() {
    return Objects.requireNonNullElse(System.getenv("HOSTNAME"), "process")
        + "/"
        + ProcessHandle.current().pid();
  }
}
