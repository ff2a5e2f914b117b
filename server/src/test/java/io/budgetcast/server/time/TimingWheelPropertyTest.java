package io.budgetcast.server.time;

import static java.util.concurrent.TimeUnit.MILLISECONDS;
import static java.util.concurrent.TimeUnit.SECONDS;
import static org.assertj.core.api.Assertions.assertThat;

import io.budgetcast.server.testing.HandTicker;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Random;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;

class TimingWheelPropertyTest {
  private static final long RESOLUTION = MILLISECONDS.toNanos(3);

  private final HandTicker ticker = new HandTicker();
  private final Map<Owner, Long> dueAt = new HashMap<>();

  private final class Owner implements Runnable {
    int alarm;

    @Override
    public void run() {
      Long due = dueAt.remove(this);
      assertThat(due).as("when an alarm that rang was set for").isNotNull();
      assertThat(ticker.nanos - due).isNotNegative();
    }
  }

  @Property(seed = "20261221", tries = 30)
  void alarms_setMovedAndClosed_ringOnceAndOnTime(@ForAll long seed, @ForAll long origin) {
    Random random = new Random(seed);
    dueAt.clear();
    ticker.nanos = origin;
    TimingWheel alarms = new TimingWheel(ticker);
    List<Owner> owners = new ArrayList<>();

    for (int step = 0; step < 30_000; step++) {
      int choice = random.nextInt(1000);
      if (choice < 300 || owners.isEmpty()) {
        Owner owner = new Owner();
        owner.alarm = alarms.open(owner);
        owners.add(owner);
      } else if (choice < 400) {
        Owner owner = owners.remove(random.nextInt(owners.size()));
        alarms.close(owner.alarm);
        dueAt.remove(owner);
      } else if (choice < 995) {
        Owner owner = owners.get(random.nextInt(owners.size()));
        long delay = upToSeveralRounds(random) - RESOLUTION;
        alarms.set(owner.alarm, delay);
        dueAt.put(owner, ticker.nanos + Math.max(0, delay));

      } else {
        ticker.nanos += upToSeveralRounds(random);
        alarms.ring();
        assertThat(dueAt.values()).allMatch(due -> ticker.nanos - due < RESOLUTION);
      }
    }
  }

  private static long upToSeveralRounds(Random random) {
    return random.nextLong(SECONDS.toNanos(30)) >> random.nextInt(16);
  }
}
