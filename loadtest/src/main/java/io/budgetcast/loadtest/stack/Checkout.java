package io.budgetcast.loadtest.stack;

import io.budgetcast.stores.Child;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;

/** The files of the checkout, and the command that was built in it. */
public final class Checkout {
  private Checkout() {}

  public static Path file(String path) {
    return Path.of(System.getProperty("budgetcast.checkout", "."), path)
        .toAbsolutePath()
        .normalize();
  }

  /** A new folder, which {@code mvn clean} removes. */
  public static Path scratch(String purpose) {
    try {
      return Files.createTempDirectory(
          Files.createDirectories(file("loadtest/target/scratch")), purpose);
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  /** Runs a main class on the given class path, free of the caller's settings. */
  public static ProcessBuilder java(
      List<String> options, String classPath, String mainClass, List<String> arguments) {
    List<String> command =
        new ArrayList<>(
            List.of(
                Path.of(System.getProperty("java.home"), "bin", "java").toString(),
                "-XX:+ExitOnOutOfMemoryError",
                "-Dbudgetcast.checkout=" + file("")));
    command.addAll(Child.compilerOptions());
    command.addAll(options);
    command.addAll(List.of("-cp", classPath, mainClass));
    command.addAll(arguments);
    return withoutSettings(new ProcessBuilder(command));
  }

  /** The budgetcast command, without the launcher, which might start a build. */
  public static ProcessBuilder budgetcast(List<String> options, List<String> arguments) {
    return java(options, Build.current().classPath(), "io.budgetcast.cli.Main", arguments);
  }

  /** A main class of this module, on the server's own libraries and with a replica's heap. */
  public static ProcessBuilder server(Class<?> main, List<String> arguments) {
    return java(
        ReplicaProcess.JAVA_OPTIONS,
        Build.current().classPath() + ":" + file("loadtest/target/classes"),
        main.getName(),
        arguments);
  }

  public static ProcessBuilder withoutSettings(ProcessBuilder command) {
    command.environment().keySet().removeIf(name -> name.startsWith("BUDGETCAST_"));
    return command;
  }

  public static Child start(String name, ProcessBuilder command) {
    return new Child(name, command, scratch(name).resolve("log"));
  }
}
