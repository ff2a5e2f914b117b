package io.budgetcast.server.ledger;

import static org.assertj.core.api.Assertions.assertThat;

import io.budgetcast.server.time.Ticker;
import java.time.Duration;
import org.junit.jupiter.api.Test;

class LedgerClockTest {
  private long calendar = 5_000;
  private long nanos;
  private final LedgerClock clock =
      new LedgerClock(
          new Ticker() {
            @Override
            public long epochMillis() {
              return calendar;
            }

            @Override
            public long nanos() {
              return nanos;
            }
          });

  @Test
  void replicasCalendarJumpsBetweenReadings_theLedgersDoesNot() {
    clock.set(1_000_000, nanos);

    calendar += Duration.ofHours(2).toMillis();
    nanos += Duration.ofMillis(100).toNanos();

    assertThat(clock.epochMillis()).isEqualTo(1_000_100);
  }
}
