package io.budgetcast.server.ledger;

import static org.assertj.core.api.Assertions.assertThat;

import io.budgetcast.server.testing.HandTicker;
import java.time.Duration;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;

class GapDetectorTest {
  private static final long EPOCH = 7;

  private final HandTicker ticker = new HandTicker();
  private final GapDetector gaps = new GapDetector(ticker);

  private boolean checkAfter(long millis, long batches) {
    ticker.nanos += Duration.ofMillis(millis).toNanos();
    return gaps.checked(0, EPOCH, batches, ticker.nanos);
  }

  @BeforeEach
  void awaitFirstBatch() {
    gaps.restart();
    assertThat(checkAfter(0, 0)).isTrue();
    assertThat(checkAfter(250, 1)).isTrue();
  }

  @Test
  void pauseOfTheProcess_isNoGap_ifTheMessagesFollow() {
    long gapFreeSince = gaps.coverage().gapFreeSince();
    assertThat(checkAfter(3000, 1)).isTrue();
    assertThat(gaps.coverage().isCurrent(ticker.nanos)).isFalse();

    gaps.heardAnything();
    gaps.heardBatch(EPOCH, 1);

    assertThat(checkAfter(250, 1)).isTrue();
    assertThat(checkAfter(250, 1)).isTrue();
    assertThat(gaps.coverage().isCurrent(ticker.nanos)).isTrue();
    assertThat(gaps.coverage().gapFreeSince()).isEqualTo(gapFreeSince);
  }

  @Test
  void batchThatNeverComes_failsTheSecondLateCheck() {
    assertThat(checkAfter(3000, 1)).isTrue();
    gaps.heardAnything();
    assertThat(checkAfter(250, 1)).isFalse();
  }

  @Test
  void silence_failsTheSecondLateCheck() {
    gaps.heardBatch(EPOCH, 1);
    assertThat(checkAfter(3000, 1)).isTrue();
    assertThat(checkAfter(250, 1)).isFalse();
  }
}
