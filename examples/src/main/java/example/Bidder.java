package example;

import io.budgetcast.client.BudgetClient;
import java.time.Duration;

/** An engine that gets ten bid requests a second for one ad, and says when it starts or stops. */
public final class Bidder {
  private Bidder() {}

  public static void main(String[] arguments) throws InterruptedException {
    if (arguments.length != 1) {
      System.err.println("usage: Bidder AD");
      System.exit(2);
    }
    long adId = Long.parseLong(arguments[0]);
    String server = System.getenv().getOrDefault("BUDGETCAST_SERVER", "127.0.0.1:7400");

    // One client serves the whole process, and reconnects by itself.
    try (BudgetClient budgets = BudgetClient.connect(server)) {
      // Asking would subscribe too, but the first answers would then be "no".
      budgets.subscribe(adId);
      if (!budgets.awaitSnapshot(Duration.ofSeconds(10))) {
        System.err.println("no status yet: " + budgets.stats().lastFailure());
      }

      String last = "";
      while (true) {
        String decision =
            budgets.canServe(adId)
                ? "bidding on ad " + adId
                : "not bidding on ad " + adId + ", which is " + budgets.status(adId);
        if (!decision.equals(last)) {
          System.out.println(decision);
          last = decision;
        }
        Thread.sleep(100);
      }
    }
  }
}
