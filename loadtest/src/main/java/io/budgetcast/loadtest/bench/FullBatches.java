package io.budgetcast.loadtest.bench;

import io.budgetcast.client.Servers;
import io.budgetcast.client.SpendReporter;
import io.budgetcast.loadtest.stack.Pace;
import java.time.Duration;
import java.util.SplittableRandom;
import java.util.concurrent.atomic.AtomicReference;

/** One reporter whose buffer is kept full, so that its batches are as large as they get. */
final class FullBatches implements RecordingLoad {
  private static final int EVENTS_PER_LOOK_AT_THE_CLOCK = 1000;

  private final SplittableRandom random = new SplittableRandom(13);
  private final AtomicReference<String> refusal = new AtomicReference<>("");
  private final long[] ads;
  private final SpendReporter reporter;

  FullBatches(String address, long[] ads) {
    this.ads = ads;
    reporter =
        SpendReporter.builder(Servers.at(address))
            .bufferSize(100_000)
            .onRefused((source, sequence, events, reason) -> refusal.set(reason))
            .build();
  }

  @Override
  public long record(Duration time) {
    long taken = 0;
    long end = System.nanoTime() + time.toNanos();
    while (System.nanoTime() - end < 0) {
      int count = 0;
      while (count < EVENTS_PER_LOOK_AT_THE_CLOCK
          && reporter.record(ads[random.nextInt(ads.length)], 1000)) {
        count++;
      }
      taken += count;
      if (count < EVENTS_PER_LOOK_AT_THE_CLOCK) {
        Pace.pause(Duration.ofMillis(2));
      }
    }
    Pace.await("the acknowledgements", () -> reporter.pending() == 0);
    if (!"".equals(refusal.get())) {
      throw new IllegalStateException("a batch was refused: " + refusal.get());
    }
    return taken;
  }

  @Override
  public void close() {
    reporter.close();
  }
}
