package io.budgetcast.server.source;

import static org.assertj.core.api.Assertions.assertThat;

import io.budgetcast.server.budget.Polling;
import io.budgetcast.server.store.TokenRange;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Collections;
import java.util.Comparator;
import java.util.List;
import org.junit.jupiter.api.Test;

class RangeTurnTest {
  private static final long SECOND = Duration.ofSeconds(1).toNanos();
  private static final ReadSettings SETTINGS =
      new ReadSettings(
          new Polling(Duration.ofMillis(100), Duration.ofSeconds(5)),
          Duration.ofSeconds(30),
          Duration.ofSeconds(15),
          Duration.ofMinutes(5));

  private static RangeTurn unread() {
    return new RangeTurn(new TokenRange(0, 1), 1, SETTINGS, 0);
  }

  @Test
  void rangesThatHangAndFail_areRetriedInTurn() {
    List<RangeTurn> turns = List.of(unread(), unread(), unread());
    List<Integer> tried = new ArrayList<>();

    for (int i = 0; i < 9; i++) {
      long now = i * 10 * SECOND;
      RangeTurn next = Collections.max(turns, Comparator.comparingLong(turn -> turn.overdue(now)));
      assertThat(next.begin(now, 0)).isLessThanOrEqualTo(now);
      next.failed(now + 10 * SECOND);
      tried.add(turns.indexOf(next));
    }

    assertThat(tried).containsExactly(0, 1, 2, 0, 1, 2, 0, 1, 2);
  }

  @Test
  void unreadRange_hasItsAdsPolledAfterTwoPollsTime_orOneIfItHasFailedTwice() {
    RangeTurn turn = unread();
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
