package io.budgetcast.server.source;

import static org.assertj.core.api.Assertions.assertThat;

import io.budgetcast.server.decision.Ride;
import io.budgetcast.server.store.TokenRange;
import io.budgetcast.server.time.Ticker;
import it.unimi.dsi.fastutil.longs.LongList;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Collections;
import java.util.Comparator;
import java.util.List;
import org.junit.jupiter.api.Test;

class RangeScheduleTest {
  private static final long SECOND = Duration.ofSeconds(1).toNanos();
  private static final ReadSettings SETTINGS =
      new ReadSettings(
          new Polling(Duration.ofMillis(100), Duration.ofSeconds(5)),
          Duration.ofSeconds(30),
          Duration.ofSeconds(15),
          Duration.ofMinutes(5),
          Ride.Terms.OFF);

  private static RangeSchedule unread() {
    return new RangeSchedule(new TokenRange(0, 1), 1, SETTINGS, 0);
  }

  @Test
  void rangesThatHangAndFail_areRetriedInTurn() {
    List<RangeSchedule> turns = List.of(unread(), unread(), unread());
    List<Integer> tried = new ArrayList<>();

    for (int i = 0; i < 9; i++) {
      long now = i * 10L * SECOND;
      RangeSchedule next =
          Collections.max(turns, Comparator.comparingLong(turn -> turn.overdue(now)));
      assertThat(next.begin(now, 0)).isLessThanOrEqualTo(now);
      next.failed(now + 10 * SECOND);
      tried.add(turns.indexOf(next));
    }

    assertThat(tried).containsExactly(0, 1, 2, 0, 1, 2, 0, 1, 2);
  }

  @Test
  void firstReadThatNeverEnds_hasItsAdsPolled() {
    RangeSchedule turn = unread();
    long unused = turn.begin(0, 0);

    assertThat(turn.failing(14 * SECOND)).isFalse();
    assertThat(turn.failing(16 * SECOND)).isTrue();
  }

  @Test
  void rangesThatWereFirstReadTogether_spreadOverThePeriod_andAreNeverLate() {
    RangeSource source = new RangeReader(null, 0, Ticker.SYSTEM);
    List<Long> fourthReads = new ArrayList<>();
    for (int place = 1; place <= 16; place++) {
      RangeSchedule turn = new RangeSchedule(new TokenRange(0, 1), place / 16.0, SETTINGS, 0);
      long now = 0;
      for (int read = 0; read < 3; read++) {
        RangeRows rows = RangeRows.pack(new long[0], ad -> "", ad -> null, source.context(), now);
        turn.succeeded(turn.range.rows(), rows, now, now);
        turn.range.publish(
            rows,
            LongList.of(),
            new SweptRange.Circumstances(source, source.context(), false, false, now));
        while (turn.overdue(now) < 0) {
          now += SECOND / 20;
        }
        assertThat(now - rows.readAt()).isLessThan(5 * SECOND);
      }
      fourthReads.add(now);
    }

    assertThat(Collections.max(fourthReads) - Collections.min(fourthReads))
        .isBetween(7 * SECOND / 2, 9 * SECOND / 2);
  }

  @Test
  void unreadRange_hasItsAdsPolledAfterTwoPollsTime_orOneIfItHasFailedTwice() {
    RangeSchedule turn = unread();
    turn.failed(0);
    assertThat(turn.failing(9 * SECOND)).isFalse();
    assertThat(turn.failing(11 * SECOND)).isTrue();

    turn.failed(SECOND);
    assertThat(turn.failing(4 * SECOND)).isFalse();
    assertThat(turn.failing(6 * SECOND)).isTrue();

    turn.excuse();
    assertThat(turn.failing(6 * SECOND)).isFalse();
  }
}
