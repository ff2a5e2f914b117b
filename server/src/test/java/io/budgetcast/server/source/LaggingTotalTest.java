package io.budgetcast.server.source;

import static org.assertj.core.api.Assertions.assertThat;

import io.budgetcast.server.budget.Spend;
import io.budgetcast.server.testing.MemoryStore;
import java.time.LocalDate;
import org.junit.jupiter.api.Test;

class LaggingTotalTest {
  private static final LocalDate DAY = LocalDate.parse("2027-03-01");

  private final MemoryStore store = new MemoryStore();

  private Spend confirm(long firstTotal, long firstToday) {
    return new LaggingTotal(store)
        .confirm(1, DAY, Spend.of(firstTotal, firstToday))
        .toCompletableFuture()
        .join();
  }

  @Test
  void totalThatIsAlwaysOneWriteBehind_isTakenAsTodaysSpend() {
    store.totals.put(1L, 10L);
    store.days.put(DAY, 12L);
    assertThat(confirm(8, 10)).isEqualTo(Spend.of(12, 12));
    assertThat(store.spendReads).hasValue(1);
  }

  @Test
  void totalThatStaysBehind_isGivenAsItIs() {
    store.days.put(DAY, 12L);
    assertThat(confirm(0, 10)).isEqualTo(Spend.of(0, 12));
    assertThat(store.spendReads).hasValue(3);
  }

  @Test
  void totalThatCoversToday_costsNoRead() {
    assertThat(confirm(10, 10)).isEqualTo(Spend.of(10, 10));
    assertThat(store.spendReads).hasValue(0);
  }
}
