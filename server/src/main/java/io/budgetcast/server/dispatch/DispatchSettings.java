package io.budgetcast.server.dispatch;

import java.time.Duration;

/** The times that the dispatcher keeps on its streams. */
public record DispatchSettings(Duration heartbeat, Duration oneAdStreamMaxAge) {}
