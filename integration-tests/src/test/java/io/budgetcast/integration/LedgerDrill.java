package io.budgetcast.integration;

import java.time.Duration;
import java.util.concurrent.TimeUnit;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;

@Timeout(value = 10, unit = TimeUnit.MINUTES)
class LedgerDrill {
  @Test
  void aMillionEvents_throughEveryFault_areCountedExactly() throws Exception {
    new SpendStorm(1_000_000).run(Duration.ofMinutes(1), true);
  }
}
