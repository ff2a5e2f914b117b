package io.budgetcast.cli;

import io.budgetcast.cli.operate.CommandFailure;
import java.nio.file.Files;
import java.nio.file.Path;
import picocli.CommandLine.Command;

@Command(
    name = "client-jar",
    description = "Print the path of one jar that holds the client library and all that it needs.",
    footer = {"", "Example:", "  java -cp \"$(budgetcast client-jar)\" Engine.java"})
final class ClientJarCommand implements Runnable {
  @Override
  public void run() {
    String archive = System.getProperty("budgetcast.archive");
    Path folder =
        archive != null
            ? Path.of(archive, "client")
            : Path.of(System.getProperty("budgetcast.checkout", "."), "client-shaded", "target");
    Path jar = folder.resolve("budgetcast-client.jar").toAbsolutePath();
    if (!Files.exists(jar)) {
      throw new CommandFailure(
          CommandFailure.FAILED, jar + " does not exist; build or unpack Budgetcast again");
    }
    System.out.println(jar);
  }
}
