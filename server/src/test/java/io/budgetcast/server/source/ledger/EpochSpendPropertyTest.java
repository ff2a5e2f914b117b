package io.budgetcast.server.source.ledger;

import static org.assertj.core.api.Assertions.assertThat;

import io.budgetcast.server.budget.Day;
import io.budgetcast.server.source.Sums;
import io.budgetcast.server.store.Quarters;
import java.time.LocalDate;
import java.time.ZoneOffset;
import java.util.Map;
import java.util.Random;
import java.util.TreeMap;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;

class EpochSpendPropertyTest {
  private static final Day DAY = Day.on(LocalDate.parse("2027-03-01"), ZoneOffset.UTC);

  /**
   * Messages are lost and reads arrive late. What has been heard of is never missing, and exact
   * means exact.
   */
  @Property(seed = "5", tries = 300)
  void today_isNeverBelowTheTruth_andEqualsItWhenExact(@ForAll long seed) {
    Random random = new Random(seed);
    EpochSpend epochSpend = new EpochSpend(1);
    TreeMap<Long, Sums> truth = new TreeMap<>(Map.of(0L, Sums.ZERO));
    Sums read = Sums.ZERO;
    for (int step = 0; step < 100; step++) {
      Sums now = truth.lastEntry().getValue();
      int action = random.nextInt(6);
      if (action == 0) {
        epochSpend.merge(read, false);
        read = now;
      } else {
        long amount = 1 + random.nextLong(9);
        int days = random.nextInt(3) - 1;
        now = now.plus(new Sums(amount, days == 0 ? amount : 0, days == 1 ? amount : 0));
        truth.put(now.total(), now);
        if (action > 1) {
          epochSpend.add(amount, now.total(), Quarters.at(DAY.start()) + 96 * days, DAY);
        }
      }
      Sums expected = truth.get(epochSpend.sums().total());
      assertThat(epochSpend.sums().today()).isGreaterThanOrEqualTo(expected.today());
      assertThat(!epochSpend.exact() || epochSpend.sums().equals(expected)).isTrue();
    }
    epochSpend.merge(truth.lastEntry().getValue(), false);
    assertThat(epochSpend.exact()).isTrue();
  }
}
