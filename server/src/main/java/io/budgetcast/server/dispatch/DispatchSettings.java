package io.budgetcast.server.dispatch;

import io.budgetcast.server.budget.Polling;
import java.time.Duration;

/** The times that the dispatcher and its computers keep. */
public record DispatchSettings(
    Polling polling,
    Duration safetyNet,
    Duration staleAfter,
    Duration heartbeat,
    Duration oneAdStreamMaxAge) {}
