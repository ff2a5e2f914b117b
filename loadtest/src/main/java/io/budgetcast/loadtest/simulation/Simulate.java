package io.budgetcast.loadtest.simulation;

import io.budgetcast.cli.Logs;
import io.budgetcast.loadtest.stack.Checkout;
import java.time.Duration;
import java.util.concurrent.Callable;
import java.util.concurrent.CompletableFuture;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

@Command(
    name = "loadtest/run simulation",
    mixinStandardHelpOptions = true,
    description =
        "Run a Gatling simulation. With --server, a token is taken from BUDGETCAST_TOKEN.")
public final class Simulate implements Callable<Integer> {
  /** Gatling creates the simulation itself, so this is how it gets its world. */
  static final CompletableFuture<World> WORLD = new CompletableFuture<>();

  @Parameters(description = "soak, curve, storm or rollout.")
  private Plan.Shape shape = Plan.Shape.SOAK;

  @Option(names = "--seconds", description = "How long it runs (60).")
  private int seconds = 60;

  @Option(names = "--engines", description = "How many engines there are at the peak (100).")
  private int engines = 100;

  @Option(
      names = "--server",
      paramLabel = "HOST:PORT",
      description = "Run against this server instead of a local stack.")
  private @Nullable String server;

  @Option(
      names = "--ads",
      paramLabel = "FIRST..LAST",
      description =
          "The ad ids to use, whose budgets are OVERWRITTEN. Needed with --server (1..2000).")
  private @Nullable String ads;

  @Option(
      names = "--slowest-millis",
      description =
          "A change that takes longer to reach an engine fails the run (6000, for a poll of 5 s).")
  private int slowestMillis = 6000;

  public static void main(String[] arguments) {
    System.exit(
        new CommandLine(new Simulate())
            .setCaseInsensitiveEnumValuesAllowed(true)
            .execute(arguments));
  }

  @Override
  public Integer call() {
    Matcher range =
        Pattern.compile("(-?\\d{1,18})\\.\\.(-?\\d{1,18})")
            .matcher(ads != null ? ads : server == null ? "1..2000" : "");
    long count =
        range.matches() ? Long.parseLong(range.group(2)) - Long.parseLong(range.group(1)) + 1 : 0;
    if (count < 100 || count > 1_000_000 || seconds < 10 || engines < 10) {
      System.err.println(
          "a run needs --ads FIRST..LAST with 100 to 1,000,000 ids, at least 10 seconds and at least 10 engines");
      return 2;
    }
    Logs.configure(false, "error");
    Plan plan =
        new Plan(
            shape,
            Duration.ofSeconds(seconds),
            engines,
            server,
            Long.parseLong(range.group(1)),
            (int) count,
            Duration.ofMillis(slowestMillis));
    try (World world = new World(plan)) {
      WORLD.complete(world);
      int code =
          io.gatling.app.Gatling$.MODULE$.fromArgs(
              new String[] {
                "--simulation",
                EngineSimulation.class.getName(),
                "--results-folder",
                Checkout.file("loadtest/target/gatling").toString()
              });
      return world.stayedFlat() ? code : 1;
    }
  }
}
