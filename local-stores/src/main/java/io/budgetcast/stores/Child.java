package io.budgetcast.stores;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.concurrent.TimeUnit.MILLISECONDS;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.lang.management.ManagementFactory;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.function.BooleanSupplier;
import java.util.regex.Pattern;

/**
 * A child process that cannot outlive this one.
 *
 * <p>No shutdown hook runs after {@code kill -9}, so a small shell watches beside each child. It
 * reads a pipe from this process, which the system closes however this process ends, and then stops
 * the child.
 */
public final class Child implements AutoCloseable {
  private static final String WATCHDOG =
      """
      trap '' INT TERM HUP
      read -r _
      kill -CONT "$1"; kill -TERM "$1"
      for _ in 1 2 3 4 5 6 7 8 9 10; do sleep 1; kill -0 "$1" || exit; done
      kill -KILL "$1"
      """;

  private final String name;
  private final Path log;
  private final Process process;
  private final Process watchdog;

  /** Starts the command, with its output added to {@code log}. */
  public Child(String name, ProcessBuilder command, Path log) {
    this.name = name;
    this.log = log;
    try {
      process =
          command
              .redirectErrorStream(true)
              .redirectOutput(ProcessBuilder.Redirect.appendTo(log.toFile()))
              .start();
    } catch (IOException e) {
      throw new LocalStoreException("cannot start " + name + ": " + e.getMessage(), e);
    }
    try {
      watchdog = shell(WATCHDOG).start();
    } catch (IOException e) {
      process.destroyForcibly();
      throw new LocalStoreException(
          "cannot watch over " + name + " without sh: " + e.getMessage(), e);
    }
    // The system may give the id to another process once the child is gone.
    CompletableFuture<?> unused =
        process.onExit().thenRun(() -> watchdog.toHandle().destroyForcibly());
  }

  /** Finds a program on the PATH, or where Debian keeps its servers. */
  public static Optional<Path> program(String name) {
    return Pattern.compile(":")
        .splitAsStream(System.getenv().getOrDefault("PATH", "") + ":/usr/sbin")
        .filter(folder -> !folder.isEmpty())
        .map(folder -> Path.of(folder, name))
        .filter(Files::isExecutable)
        .findFirst();
  }

  /** Waits until {@code ready} holds. If the child ends or the time runs out, it throws. */
  public Child await(BooleanSupplier ready, Duration timeout) {
    long deadline = System.nanoTime() + timeout.toNanos();
    while (!ready.getAsBoolean()) {
      if (endsWithin(Duration.ofMillis(50))) {
        throw new LocalStoreException(
            name
                + " ended with code "
                + process.exitValue()
                + "; see "
                + log
                + ", which says: "
                + lastComplaint());
      }
      if (System.nanoTime() - deadline > 0 || Thread.currentThread().isInterrupted()) {
        kill();
        throw new LocalStoreException(
            name + " was not ready within " + timeout.toSeconds() + " s; see " + log);
      }
    }
    return this;
  }

  public Process process() {
    return process;
  }

  /** All that the child has written so far. */
  public String output() {
    try {
      return new String(Files.readAllBytes(log), UTF_8);
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  /** Suspends the child, with its sockets open. */
  public void freeze() {
    signal("STOP");
  }

  public void thaw() {
    signal("CONT");
  }

  /** As {@code kill -9}. */
  public void kill() {
    process.destroyForcibly();
    process.onExit().join();
  }

  /** Asks the child to stop, and kills it if it has not within half a minute. */
  @Override
  public void close() {
    thaw();
    process.destroy();
    if (!endsWithin(Duration.ofSeconds(30))) {
      kill();
    }
  }

  private boolean endsWithin(Duration time) {
    try {
      return process.waitFor(time.toMillis(), MILLISECONDS);
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
      return false;
    }
  }

  private void signal(String signal) {
    try {
      if (process.isAlive()) {
        shell("kill -" + signal + " \"$1\"").start().onExit().join();
      }
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  private ProcessBuilder shell(String script) {
    return new ProcessBuilder(
            "sh", "-c", script, "budgetcast-watchdog", Long.toString(process.pid()))
        .redirectErrorStream(true)
        .redirectOutput(ProcessBuilder.Redirect.DISCARD);
  }

  private String lastComplaint() {
    return output()
        .lines()
        .filter(line -> !line.isBlank() && !Character.isWhitespace(line.charAt(0)))
        .reduce((first, last) -> last)
        .orElse("nothing");
  }

  /**
   * If this JVM is held to its quick compiler, as in tests, the JVMs that it starts should be too.
   */
  public static List<String> compilerOptions() {
    return ManagementFactory.getRuntimeMXBean().getInputArguments().stream()
        .filter(option -> option.startsWith("-XX:TieredStopAtLevel"))
        .toList();
  }
}
