package io.budgetcast.server.kafka.count;

import static org.assertj.core.api.Assertions.assertThat;

import io.budgetcast.server.kafka.mapping.Event;
import io.budgetcast.server.ledger.IdLog;
import java.time.Duration;
import java.util.BitSet;
import java.util.HashMap;
import java.util.HashSet;
import java.util.Map;
import java.util.Set;
import java.util.SplittableRandom;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;

class EventIdsTest {
  private static final int WINDOW = 60;
  private static final int NOW = 1_803_902_400;

  private final EventIds ids = new EventIds(Duration.ofSeconds(WINDOW));
  private final BitSet repeats = new BitSet();

  private byte[] admit(long[] fingerprints, int second, long entry) {
    Events events = new Events();
    for (long id : fingerprints) {
      events.add(new Event(1, 1, 0, 0, Event.TimeSource.OWN, "id", id), 0, second * 1000L);
    }
    return ids.admit(events, repeats, entry);
  }

  @Test
  void table_agreesWithAPlainMap_whileIdsComeExpireAndAreTakenBack() {
    record Seen(int second, long entry) {}
    SplittableRandom random = new SplittableRandom(21);
    long[] pool = random.longs(40_000).toArray();
    Map<Long, Seen> model = new HashMap<>();
    // The entries' numbers pass the end of 32 bits.
    long start = Integer.MAX_VALUE - 100L;
    ids.forgetEntriesBefore(start);
    int dropped = 0;
    for (long entry = start; entry < start + 300; entry++) {
      int second = NOW + (int) (entry - start) * 3;
      long[] run = random.ints(1500, 0, pool.length).mapToLong(at -> pool[at]).toArray();
      byte[] admitted = admit(run, second, entry);
      Set<Long> fresh = new HashSet<>();
      BitSet expected = new BitSet();
      for (int at = 0; at < run.length; at++) {
        Seen seen = model.get(run[at]);
        expected.set(at, seen != null && second - seen.second <= WINDOW);
        if (!expected.get(at)) {
          model.put(run[at], new Seen(second, entry));
          fresh.add(run[at]);
        }
      }
      assertThat(repeats).isEqualTo(expected);
      dropped += expected.cardinality();
      if (random.nextInt(4) == 0) {
        ids.takeBack(admitted);
        model.keySet().removeAll(fresh);
      }
      if (entry % 40 == 0) {
        long first = entry - random.nextInt(30);
        ids.forgetEntriesBefore(first);
        model.values().removeIf(seen -> seen.entry < first);
      }
      ids.tidy();
    }
    assertThat(dropped).isBetween(50_000, 400_000);
  }

  @Test
  void idsFromTheLog_areRepeats() {
    byte[] logged = admit(new long[] {5, 6}, NOW, 1);
    ids.takeBack(logged);
    ids.learn(1, logged);

    assertThat(admit(new long[] {6, 7, 5}, NOW, 2)).hasSize(IdLog.ID_BYTES);
    assertThat(repeats.stream()).containsExactly(0, 2);
  }

  @Test
  void memory_staysWithin48BytesAnId_andIsGivenBack() {
    SplittableRandom random = new SplittableRandom(21);
    int held = 500_000;
    for (int entry = 1; entry <= 200; entry++) {
      ids.forgetEntriesBefore(entry - 49L);
      assertThat(admit(random.longs(held / 50).toArray(), NOW, entry))
          .hasSize(held / 50 * IdLog.ID_BYTES);
      assertThat(ids.bytes()).isLessThan(48L * held);
    }
    ids.forgetEntriesBefore(201);
    IntStream.range(0, 256).forEach(unused -> ids.tidy());

    assertThat(ids.bytes()).isLessThan(100_000);
  }
}
