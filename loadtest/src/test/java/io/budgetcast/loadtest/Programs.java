package io.budgetcast.loadtest;

import static java.util.concurrent.TimeUnit.SECONDS;
import static org.assertj.core.api.Assertions.assertThat;

import io.budgetcast.loadtest.stack.Checkout;
import io.budgetcast.stores.Child;
import java.nio.file.Path;
import java.util.List;
import java.util.Optional;

/** Runs commands to their end, and finds those that come from Debian packages. */
final class Programs {
  record Result(int exitCode, String output) {}

  private Programs() {}

  /** Skips the test if the program is missing, or fails it under CI. */
  static String require(String program, String debianPackage) {
    Optional<Path> found = Child.program(program);
    String reason = program + " is missing; install the Debian package " + debianPackage;
    assertThat(found.isPresent() || !"true".equals(System.getenv("CI"))).as(reason).isTrue();
    if (found.isEmpty()) {
      System.out.println("Skipped: " + reason);
    }
    org.junit.jupiter.api.Assumptions.assumeTrue(found.isPresent(), reason);
    return found.orElseThrow().toString();
  }

  static Result run(ProcessBuilder command) {
    try (Child child = Checkout.start("command", command)) {
      return new Result(
          child.process().onExit().orTimeout(170, SECONDS).join().exitValue(), child.output());
    }
  }

  static Result budgetcast(String... arguments) {
    return run(Checkout.budgetcast(List.of("-XX:TieredStopAtLevel=1"), List.of(arguments)));
  }

  static String succeed(ProcessBuilder command) {
    Result result = run(command);
    assertThat(result.exitCode()).as(result.output()).isZero();
    return result.output();
  }
}
