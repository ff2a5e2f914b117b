package io.budgetcast.cli;

import org.jspecify.annotations.Nullable;

/** Ends a command with one line and an exit code. */
final class CommandFailure extends RuntimeException {
  private final int exitCode;

  CommandFailure(int exitCode, @Nullable String message) {
    super(message);
    this.exitCode = exitCode;
  }

  int exitCode() {
    return exitCode;
  }
}
