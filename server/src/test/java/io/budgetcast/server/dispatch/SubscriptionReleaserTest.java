package io.budgetcast.server.dispatch;

import static java.util.concurrent.TimeUnit.MILLISECONDS;
import static org.assertj.core.api.Assertions.assertThat;

import io.budgetcast.server.testing.HandTicker;
import java.util.ArrayDeque;
import java.util.Queue;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.roaringbitmap.IntIterator;
import org.roaringbitmap.RoaringBitmap;

class SubscriptionReleaserTest {
  private final HandTicker ticker = new HandTicker();
  private final Queue<Runnable> backlog = new ArrayDeque<>();
  private int turnsAsked;
  private int stopped;
  private final SubscriptionReleaser releaser =
      new SubscriptionReleaser(this::release, backlog::add, () -> turnsAsked++, ticker);

  private int release(IntIterator slots) {
    int before = stopped;
    for (; stopped < before + 64 && slots.hasNext(); stopped++) {
      slots.next();
    }
    return stopped - before;
  }

  private IntIterator leave(int ads) {
    IntIterator slots = RoaringBitmap.bitmapOfRange(0, ads).getIntIterator();
    releaser.add(slots);
    return slots;
  }

  /** Returns how many computers the round stopped. */
  private int roundAfter(long millis) {
    int before = stopped;
    ticker.nanos += MILLISECONDS.toNanos(millis);
    assertThat(backlog).hasSize(1);
    backlog.remove().run();
    for (; turnsAsked > 0; turnsAsked--) {
      releaser.turn();
    }
    return stopped - before;
  }

  @ParameterizedTest
  @CsvSource({"0, 64", "100, 1024", "60000, 8192"})
  void round_growsWithItsWait_upToABound_howeverManyLeave(long millis, int stops) {
    leave(100_000);
    leave(100_000);

    assertThat(roundAfter(millis)).isEqualTo(stops);
    assertThat(roundAfter(millis)).isEqualTo(stops);
  }

  @Test
  void smallConnection_doesNotWaitForALargeOne() {
    IntIterator large = leave(100_000);
    IntIterator small = leave(200);

    roundAfter(100);

    assertThat(small.hasNext()).isFalse();
    assertThat(large.hasNext()).isTrue();
  }

  @Test
  void lastSlot_endsTheRounds_andTheNextDepartureBeginsThemAgain() {
    for (int times = 1; times <= 2; times++) {
      leave(1000);
      roundAfter(100);

      assertThat(stopped).isEqualTo(times * 1000);
      assertThat(backlog).isEmpty();
    }
  }
}
