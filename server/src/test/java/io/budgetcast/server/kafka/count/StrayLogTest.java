package io.budgetcast.server.kafka.count;

import static org.assertj.core.api.Assertions.assertThat;

import com.google.common.collect.Range;
import io.budgetcast.server.store.OffsetStore;
import io.budgetcast.server.store.StrayStore;
import io.budgetcast.server.store.StrayStore.Strays;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionStage;
import org.junit.jupiter.api.Test;

class StrayLogTest {
  private static final String SOURCE = "topic/0";

  private final StrayLog log =
      new StrayLog(
          new StrayStore() {
            @Override
            public CompletionStage<Void> add(Strays strays) {
              return CompletableFuture.allOf();
            }

            @Override
            public CompletionStage<List<Strays>> read(String source, long from) {
              return CompletableFuture.completedFuture(
                  List.of(new Strays(SOURCE, 1, 8, 12), new Strays(SOURCE, 2, 20, 20)));
            }
          },
          () ->
              CompletableFuture.completedFuture(
                  new OffsetStore.SiteOffsets(
                      3, Optional.empty(), Map.of(1L, Map.of(SOURCE, 10L)))));

  @Test
  void notesOfEarlierEpochs_holdOnlyAsFarAsTheseHaveFlushed() {
    log.enter(3);
    log.add(SOURCE, 30);

    assertThat(log.of(SOURCE, 0, 3).asRanges())
        .containsExactly(Range.closed(8L, 9L), Range.singleton(30L));
  }
}
