package io.budgetcast.cli.operate;

import com.google.common.primitives.Longs;
import io.budgetcast.client.AccessRefusedException;
import io.budgetcast.client.AdStatus;
import io.budgetcast.client.BudgetClient;
import java.time.Duration;
import java.time.Instant;
import java.time.temporal.ChronoUnit;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.concurrent.Callable;
import java.util.concurrent.CountDownLatch;
import java.util.stream.Stream;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

@Command(
    name = "watch",
    description = "Print ads' statuses as an engine gets them, until it is interrupted.",
    footer = {"", "Example:", "  budgetcast watch 42 43"})
public final class WatchCommand implements Callable<Integer> {
  private static final Duration PATIENCE = Duration.ofSeconds(30);

  @Mixin private ServerOptions server = new ServerOptions();
  @Mixin private Output output = new Output();

  @Parameters(paramLabel = "AD", arity = "1..*", description = "The ads' ids.")
  private List<Long> adIds = new ArrayList<>();

  @Option(names = "--once", description = "Print the present statuses, and end.")
  private boolean once;

  private final CountDownLatch outputClosed = new CountDownLatch(1);

  @Override
  public Integer call() throws InterruptedException {
    BudgetClient.Builder builder = BudgetClient.builder(server.servers()).name("budgetcast watch");
    try (BudgetClient client = (once ? builder : builder.listener(this::print)).build()) {
      client.subscribe(Longs.toArray(adIds));
      awaitSnapshot(client);
      if (once) {
        adIds.forEach(adId -> print(adId, client.status(adId)));
      } else {
        outputClosed.await();
      }
      return 0;
    } catch (AccessRefusedException e) {
      throw CommandFailure.denied(e.getMessage());
    }
  }

  private void awaitSnapshot(BudgetClient client) throws InterruptedException {
    long deadline = System.nanoTime() + PATIENCE.toNanos();
    long unknown = Long.MAX_VALUE;
    while (!client.awaitSnapshot(Duration.ofMillis(200))) {
      // A large snapshot may be slow, which is no failure while it keeps coming.
      long left =
          adIds.size()
              - Stream.of(AdStatus.AVAILABLE, AdStatus.EXHAUSTED, AdStatus.ERROR)
                  .mapToLong(client.stats()::ads)
                  .sum();
      if (left < unknown) {
        unknown = left;
        deadline = System.nanoTime() + PATIENCE.toNanos();
      }
      if (client.stats().failedAttempts() > 2 || System.nanoTime() - deadline > 0) {
        throw new CommandFailure(
            CommandFailure.FAILED,
            "got no statuses from " + server.address() + ": " + client.stats().lastFailure());
      }
    }
  }

  private void print(long adId, AdStatus status) {
    String time = Instant.now().truncatedTo(ChronoUnit.MILLIS).toString();
    String word = status.name().toLowerCase(Locale.ROOT);
    if (output.json) {
      output.result(Map.of("time", time, "adId", "" + adId, "status", word), "");
    } else {
      output.table(List.of(List.of(time, "" + adId, word)));
    }
    if (output.out().checkError()) {
      outputClosed.countDown();
    }
  }
}
