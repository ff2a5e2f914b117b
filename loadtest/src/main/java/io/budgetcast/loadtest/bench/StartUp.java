package io.budgetcast.loadtest.bench;

import io.budgetcast.loadtest.stack.BudgetWriter;
import io.budgetcast.loadtest.stack.Checkout;
import io.budgetcast.loadtest.stack.LocalStack;
import io.budgetcast.loadtest.stack.ReplicaProcess;
import io.budgetcast.stores.Child;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.TimeUnit;
import java.util.function.Function;

/** How long a replica and a command take, through the launcher and with Java's defaults. */
final class StartUp {
  private static final String LAUNCHER = "the launcher after speed-up";
  private static final String PLAIN = "Java's defaults";

  private StartUp() {}

  static Result measure(LocalStack stack) {
    Result result = new Result(23, "From the start of a process until it is ready, or has ended");
    Map<String, Function<List<String>, ProcessBuilder>> ways = new LinkedHashMap<>();
    ways.put(LAUNCHER, StartUp::launcher);
    ways.put(PLAIN, arguments -> Checkout.budgetcast(List.of(), arguments));
    double unused = secondsOf(launcher(List.of("speed-up")));
    Alternation replicas = new Alternation();
    Alternation commands = new Alternation();
    try (LedgerStores stores = new LedgerStores(stack)) {
      // The first replica of a site sets its ledger up, which no later one waits for.
      try (ReplicaProcess first = stores.replica().await("/readyz");
          BudgetWriter writer = new BudgetWriter(first.address())) {
        writer.put(new long[] {1}, 1000).join();
        for (var way : commands.turns(List.copyOf(ways.entrySet()))) {
          long began = System.nanoTime();
          try (ReplicaProcess replica = stores.unlaunched().runBy(way.getValue())) {
            replica.start();
            replicas.add(way.getKey(), (System.nanoTime() - began) / 1e9);
          }
          commands.add(
              way.getKey(),
              secondsOf(
                  way.getValue()
                      .apply(List.of("budget", "get", "1", "--server", first.address()))));
        }
      }
    }
    replicas.report(result, "a replica", "s");
    commands.report(result, "budget get", "s");
    result.atMost("seconds for a replica", replicas.of(LAUNCHER), 4);
    result.atMost("seconds for a command", commands.of(LAUNCHER), 1);
    return result;
  }

  private static ProcessBuilder launcher(List<String> arguments) {
    List<String> command = new ArrayList<>(arguments);
    command.add(0, Checkout.file("budgetcast").toString());
    return Checkout.withoutSettings(new ProcessBuilder(command));
  }

  private static double secondsOf(ProcessBuilder command) {
    long began = System.nanoTime();
    try (Child child = Checkout.start("command", command)) {
      Process ended = child.process().onExit().orTimeout(5, TimeUnit.MINUTES).join();
      if (ended.exitValue() != 0) {
        throw new IllegalStateException(command.command() + " has failed");
      }
      return (System.nanoTime() - began) / 1e9;
    }
  }
}
