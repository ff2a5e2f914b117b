package io.budgetcast.server.source;

import static org.assertj.core.api.Assertions.assertThat;

import com.google.common.primitives.Longs;
import io.budgetcast.server.budget.Budgets;
import io.budgetcast.server.budget.Spend;
import io.budgetcast.server.store.Series;
import java.time.LocalDate;
import java.util.Arrays;
import java.util.HashMap;
import java.util.Map;
import java.util.Objects;
import java.util.Random;
import java.util.Set;
import org.junit.jupiter.api.Test;

class RangeRowsTest {
  private static final ReadContext CONTEXT = new ReadContext(7, Set.of());

  private static StoredAd ad(long adId, long spent) {
    return new StoredAd(
        new Reading(Budgets.total(adId, 100), LocalDate.EPOCH, Spend.of(spent, 0), null, 0),
        Map.of(new Series("east", -1), new Sums(spent, 1, 0)));
  }

  /** An amount of 0 stands for a doubtful ad. */
  private static RangeRows pack(Map<Long, Long> spent) {
    return RangeRows.pack(
        Longs.toArray(spent.keySet()),
        adId -> "",
        adId -> spent.get(adId) == 0 ? null : ad(adId, spent.get(adId)),
        CONTEXT,
        0);
  }

  private static Map<Long, Long> some(long[] adIds, Random random) {
    Map<Long, Long> spent = new HashMap<>();
    Arrays.stream(adIds)
        .filter(unused -> random.nextBoolean())
        .forEach(adId -> spent.put(adId, random.nextLong(3) << 40));
    return spent;
  }

  @Test
  void findsAndComparesAsAMapDoes() {
    Random random = new Random(1);
    for (int round = 0; round < 300; round++) {
      long[] adIds = random.longs(random.nextInt(12)).toArray();
      Map<Long, Long> before = some(adIds, random);
      Map<Long, Long> after = some(adIds, random);
      RangeRows rows =
          RangeRows.unpack(pack(after).packed().toByteArray(), CONTEXT, 0).orElseThrow();

      assertThat(rows.differences(pack(before)).toLongArray())
          .containsExactlyInAnyOrder(
              Arrays.stream(adIds)
                  .filter(adId -> !Objects.equals(before.get(adId), after.get(adId)))
                  .toArray());
      for (long adId : adIds) {
        long spent = after.getOrDefault(adId, -1L);
        assertThat(rows.find(adId)).isEqualTo(spent > 0 ? ad(adId, spent) : null);
        assertThat(rows.presence(adId) == RangeRows.Presence.DOUBTFUL).isEqualTo(spent == 0);
      }
    }
  }

  @Test
  void rowsOfAnotherContext_areNotTaken() {
    assertThat(
            RangeRows.unpack(
                pack(Map.of(1L, 1L)).packed().toByteArray(), new ReadContext(1, Set.of()), 0))
        .isEmpty();
  }
}
