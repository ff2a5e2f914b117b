import io.budgetcast.client.BudgetClient;
import io.budgetcast.client.SpendReporter;
import java.time.Duration;
import java.util.ArrayDeque;
import java.util.Queue;
import java.util.concurrent.locks.LockSupport;

/**
 * A user's bidder, which the upgrade drill runs on the released client library. Each of two ads gets
 * a hundred requests a second at one micro each, and its spend is reported a second later.
 *
 * <p>The arguments are the server, the two ads, and for how many seconds it bids.
 */
public class ReleasedBidder {
  private record Served(long ad, long millis) {}

  public static void main(String[] arguments) throws Exception {
    long[] ads = {Long.parseLong(arguments[1]), Long.parseLong(arguments[2])};
    Queue<Served> unreported = new ArrayDeque<>();
    try (BudgetClient client = BudgetClient.connect(arguments[0]);
        SpendReporter reporter = SpendReporter.connect(arguments[0])) {
      client.subscribe(ads);
      client.awaitSnapshot(Duration.ofSeconds(45));
      long end = System.currentTimeMillis() + 1000 * Long.parseLong(arguments[3]);
      for (long now = System.currentTimeMillis(); now < end || !unreported.isEmpty(); now += 10) {
        LockSupport.parkUntil(now);
        for (long ad : ads) {
          if (now < end && client.canServe(ad)) {
            unreported.add(new Served(ad, now));
          }
        }
        while (!unreported.isEmpty() && unreported.element().millis() + 1000 <= now) {
          Served served = unreported.remove();
          reporter.record(served.ad(), 1, served.millis());
        }
      }
      System.out.println("flushed: " + reporter.flush(Duration.ofSeconds(45)));
    }
  }
}
