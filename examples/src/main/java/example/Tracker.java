package example;

import io.budgetcast.client.Servers;
import io.budgetcast.client.SpendReporter;
import java.time.Duration;
import java.util.concurrent.atomic.AtomicInteger;

/** A tracker that reports some impressions of one ad, each at the same price. */
public final class Tracker {
  /** Amounts are micros, which are millionths of the currency's unit. This is a CPM of 2.00. */
  private static final long PRICE_MICROS = 2000;

  private Tracker() {}

  public static void main(String[] arguments) throws InterruptedException {
    if (arguments.length != 2) {
      System.err.println("usage: Tracker AD IMPRESSIONS");
      System.exit(2);
    }
    long adId = Long.parseLong(arguments[0]);
    int impressions = Integer.parseInt(arguments[1]);
    String server = System.getenv().getOrDefault("BUDGETCAST_SERVER", "127.0.0.1:7400");

    AtomicInteger uncounted = new AtomicInteger();
    try (SpendReporter spend =
        SpendReporter.builder(Servers.at(server))
            .closeTimeout(Duration.ofSeconds(10))
            .onRefused((source, sequence, events, reason) -> uncounted.addAndGet(events.size()))
            .build()) {
      for (int i = 0; i < impressions; i++) {
        // This never waits. A real tracker would keep an event that finds the buffer full.
        if (!spend.record(adId, PRICE_MICROS)) {
          uncounted.incrementAndGet();
        }
      }
    } // Closing delivers what is in the buffer.

    System.out.println("counted " + (impressions - uncounted.get()) + " impressions of ad " + adId);
    System.exit(uncounted.get() == 0 ? 0 : 1);
  }
}
