package io.budgetcast.loadtest.stack;

import static java.util.concurrent.TimeUnit.SECONDS;

import io.budgetcast.stores.Child;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;

/** The releases, which drills and benchmarks run beside this checkout. */
public final class Release {
  private static final String LATEST = "7bbdf02207cf4c0ef79ea27344ab25f3794eeafc";

  /** It wrote Cassandra format 3, and the first layout of Redis' keys. */
  private static final String FIRST = "ea497fefdd26c1753fc2730c47171e6585c81fc2";

  /** Names a checkout in which the latest release has been built already. */
  private static final String CHECKOUT_PROPERTY = "released.checkout";

  private static final Duration LONGEST_BUILD = Duration.ofMinutes(10);

  private Release() {}

  public static Build latest() {
    String given = System.getProperty(CHECKOUT_PROPERTY);
    if (given != null) {
      Build build = new Build(Checkout.file("").resolve(given));
      if (!Files.exists(build.commandJar())) {
        throw new IllegalStateException(
            CHECKOUT_PROPERTY
                + " must name a built checkout, but there is no "
                + build.commandJar());
      }
      return build;
    }
    return build(LATEST);
  }

  public static Build first() {
    return build(FIRST);
  }

  /** The first call takes the commit from git and builds it below target, where it is kept. */
  private static synchronized Build build(String commit) {
    Path folder = Checkout.file("target/released/" + commit);
    // The jar alone could be left by a build that was interrupted.
    Path finished = folder.resolve("build-finished");
    if (!Files.exists(finished)) {
      try {
        unpack(commit, Files.createDirectories(folder));
        compile(folder);
        Files.createFile(finished);
      } catch (IOException e) {
        throw new UncheckedIOException(e);
      }
    }
    return new Build(folder);
  }

  private static void unpack(String commit, Path folder) {
    String archive = folder.resolve("source.tar").toString();
    Programs.Result result =
        Programs.run(
            new ProcessBuilder("git", "archive", "--output", archive, commit)
                .directory(Checkout.file("").toFile()));
    if (result.exitCode() != 0) {
      throw new IllegalStateException(
          "git cannot give the released commit %s; fetch it, or set -D%s. Git says: %s"
              .formatted(commit, CHECKOUT_PROPERTY, result.output()));
    }
    Programs.succeed(new ProcessBuilder("tar", "-xf", archive).directory(folder.toFile()));
  }

  private static void compile(Path folder) {
    ProcessBuilder maven =
        new ProcessBuilder(
                "mvn", "-B", "-q", "-Dquick", "-Dmaven.test.skip", "-pl", "cli", "-am", "package")
            .directory(folder.toFile());
    try (Child child = Checkout.start("release", maven)) {
      if (child.process().onExit().orTimeout(LONGEST_BUILD.toSeconds(), SECONDS).join().exitValue()
          != 0) {
        throw new IllegalStateException("the release does not build:\n" + child.output());
      }
    }
  }
}
