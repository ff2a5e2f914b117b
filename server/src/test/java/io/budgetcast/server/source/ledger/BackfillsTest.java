package io.budgetcast.server.source.ledger;

import static org.assertj.core.api.Assertions.assertThat;

import io.budgetcast.server.store.Quarters;
import java.time.Duration;
import org.junit.jupiter.api.Test;

class BackfillsTest {
  private static final long START = 1_800_000_000_000L;
  private static final long HOUR = 3_600_000;

  /** Whether a source's events count as live after a minute in which they move on at this pace. */
  private static boolean live(long behind, int pace) {
    Backfills backfills = new Backfills();
    boolean live = false;
    for (long passed = 0; passed <= 60_000; passed += 1000) {
      long newest = START - behind + pace * passed;
      live =
          Quarters.at(newest)
              >= backfills.firstLiveQuarter(
                  newest, () -> "s", Duration.ofSeconds(2), START + passed);
    }
    return live;
  }

  @Test
  void promptAndSteadilyLateSources_areLive() {
    assertThat(live(2000, 1)).isTrue();
    assertThat(live(HOUR, 1)).isTrue();
  }

  @Test
  void sourcesThatRaceThroughThePast_orStandStillInIt_areBackfills() {
    assertThat(live(24 * HOUR, 100)).isFalse();
    assertThat(live(24 * HOUR, 0)).isFalse();
  }
}
