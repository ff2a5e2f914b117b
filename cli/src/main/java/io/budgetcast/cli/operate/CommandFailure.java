package io.budgetcast.cli.operate;

import java.util.Map;
import java.util.TreeMap;
import org.jspecify.annotations.Nullable;

/** Ends a command with one line and an exit code. */
public final class CommandFailure extends RuntimeException {
  public static final int FAILED = 1;
  public static final int USAGE = 2;
  static final int NOT_FOUND = 3;
  static final int DENIED = 4;
  static final int STALE = 5;

  private final int exitCode;

  public CommandFailure(int exitCode, @Nullable String message) {
    super(message);
    this.exitCode = exitCode;
  }

  static CommandFailure denied(@Nullable String cause) {
    return new CommandFailure(
        DENIED,
        String.valueOf(cause).contains("certificate")
            ? cause
            : cause + "; give a token with BUDGETCAST_TOKEN or --token-file");
  }

  public int exitCode() {
    return exitCode;
  }

  /** For the help. */
  public static Map<String, String> exitCodes() {
    return new TreeMap<>(
        Map.of(
            "0",
            "done",
            "" + FAILED,
            "the server, a store or a file could not be reached or used",
            "" + USAGE,
            "wrong arguments or a wrong file; nothing was changed",
            "" + NOT_FOUND,
            "an ad has no valid budget, or a group or curve does not exist",
            "" + DENIED,
            "the token was refused",
            "" + STALE,
            "the version given with --if-version is not the stored one"));
  }
}
