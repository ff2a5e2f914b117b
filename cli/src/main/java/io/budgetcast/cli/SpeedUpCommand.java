package io.budgetcast.cli;

import com.google.common.collect.Iterables;
import com.google.common.io.MoreFiles;
import com.google.common.io.RecursiveDeleteOption;
import io.budgetcast.cli.operate.CommandFailure;
import java.io.IOException;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.Callable;
import java.util.concurrent.TimeUnit;
import picocli.CommandLine.Command;

@Command(
    name = "speed-up",
    description = "Make later starts quicker, by saving the classes that they load.",
    footer = {"", "Run it again after an upgrade of Budgetcast or Java."})
final class SpeedUpCommand implements Callable<Integer> {
  private static final int PATIENCE_MINUTES = 5;

  @Override
  public Integer call() throws InterruptedException {
    String target = System.getProperty("budgetcast.classes");
    if (target == null) {
      throw new CommandFailure(
          CommandFailure.USAGE,
          "run this through the launcher, which knows where to look for the result");
    }
    Path classes = Path.of(target);
    try {
      // Beside the result, so that it can be moved there in one step.
      Path folder = Files.createTempDirectory(classes.toAbsolutePath().getParent(), "speed-up");
      try {
        Path list = folder.resolve("list");
        Path made = folder.resolve("classes");
        java(
            folder,
            "-XX:DumpLoadedClassList=" + list,
            "-XX:TieredStopAtLevel=1",
            Rehearsal.class.getName());
        java(
            folder,
            "-Xshare:dump",
            "-XX:SharedClassListFile=" + list,
            "-XX:SharedArchiveFile=" + made);
        Files.move(made, classes, StandardCopyOption.ATOMIC_MOVE);
      } finally {
        MoreFiles.deleteRecursively(folder, RecursiveDeleteOption.ALLOW_INSECURE);
      }
    } catch (IOException e) {
      throw new CommandFailure(CommandFailure.FAILED, "cannot write " + classes + ": " + e);
    }
    System.out.println("Wrote " + classes);
    return 0;
  }

  private static void java(Path folder, String... arguments)
      throws IOException, InterruptedException {
    List<String> command =
        new ArrayList<>(
            List.of(
                Path.of(System.getProperty("java.home"), "bin", "java").toString(),
                "-cp",
                System.getProperty("java.class.path")));
    command.addAll(List.of(arguments));
    Path log = folder.resolve("log");
    ProcessBuilder builder =
        new ProcessBuilder(command).redirectErrorStream(true).redirectOutput(log.toFile());
    builder.environment().keySet().removeIf(name -> name.startsWith("BUDGETCAST_"));
    Process process = builder.start();
    try {
      if (!process.waitFor(PATIENCE_MINUTES, TimeUnit.MINUTES) || process.exitValue() != 0) {
        throw new CommandFailure(
            CommandFailure.FAILED,
            "Java could not save its classes: "
                + Iterables.getLast(
                    Files.readAllLines(log, StandardCharsets.ISO_8859_1), "it says nothing"));
      }
    } finally {
      process.destroyForcibly();
    }
  }
}
