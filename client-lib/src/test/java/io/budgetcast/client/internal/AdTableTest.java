package io.budgetcast.client.internal;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.Arrays;
import java.util.BitSet;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ThreadLocalRandom;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.Supplier;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.LongStream;
import java.util.stream.Stream;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import org.junit.jupiter.api.Test;

class AdTableTest {
  private final AdTable table = new AdTable((ad, from, to) -> {});

  @Property(seed = "20261220", tries = 100)
  void anyOperations_matchAMap(@ForAll long seed) {
    Random random = new Random(seed);
    AdTable fresh = new AdTable((ad, from, to) -> {});
    Map<Long, Integer> model = new HashMap<>();
    long[] ids = LongStream.concat(LongStream.of(0, Long.MIN_VALUE), random.longs(300)).toArray();
    for (int step = 0; step < 2000; step++) {
      long id = ids[random.nextInt(ids.length)];
      int status = 1 + random.nextInt(3);
      switch (random.nextInt(4)) {
        case 0 ->
            assertThat(fresh.add(id, true))
                .isEqualTo(model.putIfAbsent(id, AdTable.UNKNOWN) == null);
        case 1 -> assertThat(fresh.remove(id)).isEqualTo(model.remove(id) != null);
        case 2 -> {
          fresh.set(id, status);
          model.replace(id, status);
        }
        default -> assertThat(fresh.ask(id)).isEqualTo(model.getOrDefault(id, AdTable.ABSENT));
      }
    }
    long[] asked =
        random.ints(random.nextInt(400), 0, ids.length).mapToLong(index -> ids[index]).toArray();
    long[] expected =
        Arrays.stream(asked)
            .filter(id -> model.getOrDefault(id, AdTable.ABSENT) == AdTable.AVAILABLE)
            .toArray();
    Set<Long> absent = new HashSet<>();
    fresh.sweep();
    fresh.filter(
        asked.clone(),
        asked.length,
        new long[asked.length],
        id -> fresh.ask(id) == AdTable.ABSENT && absent.add(id));
    assertThat(absent)
        .isEqualTo(
            Arrays.stream(asked)
                .filter(id -> !model.containsKey(id))
                .boxed()
                .collect(Collectors.toSet()));
    int found = fresh.filter(asked, asked.length, asked, id -> fresh.ask(id) == AdTable.AVAILABLE);
    assertThat(Arrays.copyOf(asked, found)).containsExactly(expected);
    assertThat(Arrays.stream(fresh.ids()).boxed().toList())
        .containsExactlyInAnyOrderElementsOf(model.keySet());
  }

  /**
   * Only even ads are ever available, and ad 0 always is, through rebuilds, sweeps and reused
   * slots.
   */
  @Test
  void readersBesideABusyWriter_neverSeeAnotherAdsStatus_norLoseOne() {
    table.add(0, true);
    table.set(0, AdTable.AVAILABLE);
    AtomicLong newest = new AtomicLong(1);
    Supplier<Long> reader =
        () -> {
          long wrong = 0;
          for (long top = newest.get(); top > 0; top = newest.get()) {
            long odd = (top - ThreadLocalRandom.current().nextInt(600)) | 1;
            wrong +=
                table.ask(odd) == AdTable.AVAILABLE || table.ask(0) != AdTable.AVAILABLE ? 1 : 0;
          }
          return wrong;
        };
    List<CompletableFuture<Long>> readers =
        Stream.generate(
                () -> CompletableFuture.supplyAsync(reader, work -> new Thread(work).start()))
            .limit(3)
            .toList();

    for (long ad = 501; ad < 1_000_000; ad++) {
      table.add(ad, false);
      table.set(ad, ad % 2 == 0 ? AdTable.AVAILABLE : AdTable.EXHAUSTED);
      table.remove(ad - 500);
      newest.set(ad);
      if (ad % 1000 == 0) {
        table.sweep();
      }
    }
    newest.set(0);

    assertThat(readers).map(CompletableFuture::join).containsOnly(0L);
  }

  @Test
  void wantedAds_addedFromManyThreadsWhileDrained_areNeverLost() {
    WantedAds wanted = new WantedAds(200_000);
    CompletableFuture<Void> adders =
        CompletableFuture.allOf(
            IntStream.range(0, 4)
                .mapToObj(
                    part ->
                        CompletableFuture.runAsync(
                            () ->
                                LongStream.range(part * 50_000L, (part + 1) * 50_000L)
                                    .forEach(wanted::add),
                            work -> new Thread(work).start()))
                .toArray(CompletableFuture<?>[]::new));
    BitSet found = new BitSet();

    while (!adders.isDone() || wanted.any()) {
      Arrays.stream(wanted.drain()).forEach(ad -> found.set((int) ad));
    }

    assertThat(found.cardinality()).isEqualTo(200_000);
  }

  @Test
  void filter_keepsAnAdFromTurningIdle() {
    table.add(1, false);
    table.add(2, false);

    for (int sweep = 0; sweep < AdTable.IDLE_SWEEPS; sweep++) {
      table.sweep();
      table.filter(new long[] {1}, 1, new long[1], id -> table.ask(id) == AdTable.AVAILABLE);
    }

    assertThat(table.sweep()).containsExactly(2);
  }
}
