import io.budgetcast.client.AdStatus;
import io.budgetcast.client.BudgetClient;
import io.budgetcast.client.Spend;
import io.budgetcast.client.SpendReporter;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.TimeUnit;

/**
 * A user's program, which the upgrade drill compiles and runs on the released client library. It
 * spends an ad's whole cap, half by record and half by send, and sees the ad run out.
 *
 * <p>The arguments are the server, the ad, half of its cap, and the time of the spend.
 */
public class ReleasedClientProgram {
  private static final Duration PATIENCE = Duration.ofSeconds(45);

  public static void main(String[] arguments) throws Exception {
    long ad = Long.parseLong(arguments[1]);
    long half = Long.parseLong(arguments[2]);
    long millis = Long.parseLong(arguments[3]);
    try (BudgetClient client = BudgetClient.connect(arguments[0]);
        SpendReporter reporter = SpendReporter.connect(arguments[0])) {
      await(client, ad, AdStatus.AVAILABLE);
      for (int attempt = 0; attempt < 2; attempt++) {
        boolean duplicate =
            reporter
                .send("released-program", 1, List.of(new Spend(ad, half, millis)))
                .get(PATIENCE.toSeconds(), TimeUnit.SECONDS);
        System.out.println("duplicate: " + duplicate);
      }
      boolean flushed = reporter.record(ad, half, millis) && reporter.flush(PATIENCE);
      System.out.println("flushed: " + flushed);
      await(client, ad, AdStatus.EXHAUSTED);
    }
  }

  private static void await(BudgetClient client, long ad, AdStatus status)
      throws InterruptedException {
    long deadline = System.nanoTime() + PATIENCE.toNanos();
    while (client.status(ad) != status) {
      if (System.nanoTime() - deadline > 0) {
        throw new IllegalStateException("the ad is " + client.status(ad) + " and not " + status);
      }
      Thread.sleep(10);
    }
    System.out.println("status: " + status);
  }
}
