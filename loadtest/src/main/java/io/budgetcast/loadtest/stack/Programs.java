package io.budgetcast.loadtest.stack;

import static java.util.concurrent.TimeUnit.SECONDS;

import io.budgetcast.stores.Child;
import java.util.List;

/** Runs commands to their end. */
public final class Programs {
  public record Result(int exitCode, String output) {}

  private Programs() {}

  public static Result run(ProcessBuilder command) {
    try (Child child = Checkout.start("command", command)) {
      return new Result(
          child.process().onExit().orTimeout(170, SECONDS).join().exitValue(), child.output());
    }
  }

  public static Result budgetcast(String... arguments) {
    return run(Checkout.budgetcast(List.of(), List.of(arguments)));
  }

  /** Returns the output, and throws unless the exit code is 0. */
  public static String succeed(ProcessBuilder command) {
    Result result = run(command);
    if (result.exitCode() != 0) {
      throw new IllegalStateException(
          "exit code " + result.exitCode() + " after this output:\n" + result.output());
    }
    return result.output();
  }
}
