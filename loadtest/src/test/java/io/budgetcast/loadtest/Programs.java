package io.budgetcast.loadtest;

import static java.util.concurrent.TimeUnit.SECONDS;
import static org.assertj.core.api.Assertions.assertThat;

import io.budgetcast.loadtest.stack.Checkout;
import io.budgetcast.stores.Child;
import java.util.List;

/** Runs commands to their end. */
final class Programs {
  record Result(int exitCode, String output) {}

  private Programs() {}

  static Result run(ProcessBuilder command) {
    try (Child child = Checkout.start("command", command)) {
      return new Result(
          child.process().onExit().orTimeout(170, SECONDS).join().exitValue(), child.output());
    }
  }

  static Result budgetcast(String... arguments) {
    return run(Checkout.budgetcast(List.of(), List.of(arguments)));
  }

  static String succeed(ProcessBuilder command) {
    Result result = run(command);
    assertThat(result.exitCode()).as(result.output()).isZero();
    return result.output();
  }
}
