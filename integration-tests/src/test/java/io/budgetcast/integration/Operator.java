package io.budgetcast.integration;

import static org.assertj.core.api.Assertions.assertThat;

import com.google.common.base.Splitter;
import com.google.errorprone.annotations.CanIgnoreReturnValue;
import io.budgetcast.cli.Main;
import java.io.PrintWriter;
import java.io.StringWriter;

/** Runs the budgetcast command in this process, against one replica. */
record Operator(int port) {
  record Outcome(int exitCode, String out, String err) {}

  /** The arguments are parted by spaces, and ~ stands for one within an argument. */
  Outcome run(String arguments) {
    return runAlone(arguments + " --server 127.0.0.1:" + port);
  }

  /** For a command that needs no replica. */
  static Outcome runAlone(String arguments) {
    StringWriter out = new StringWriter();
    StringWriter err = new StringWriter();
    int exitCode =
        Main.commandLine()
            .setOut(new PrintWriter(out, true))
            .setErr(new PrintWriter(err, true))
            .execute(
                Splitter.on(' ')
                    .splitToStream(arguments)
                    .map(word -> word.replace('~', ' '))
                    .toArray(String[]::new));
    return new Outcome(exitCode, out.toString().replaceAll(" +", " "), err.toString());
  }

  @CanIgnoreReturnValue
  String succeed(String arguments) {
    Outcome outcome = run(arguments);
    assertThat(outcome.exitCode()).as(outcome.toString()).isZero();
    return outcome.out();
  }

  String fail(int exitCode, String arguments) {
    Outcome outcome = run(arguments);
    assertThat(outcome.exitCode()).as(outcome.toString()).isEqualTo(exitCode);
    return outcome.err();
  }
}
