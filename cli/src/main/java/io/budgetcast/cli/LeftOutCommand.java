package io.budgetcast.cli;

import io.budgetcast.cli.operate.CommandFailure;
import java.util.ArrayList;
import java.util.List;
import picocli.CommandLine.Command;
import picocli.CommandLine.Unmatched;

/** Stands in for a command that the lean archive and the image leave out, and says where it is. */
@Command(hidden = true)
final class LeftOutCommand implements Runnable {
  private final String name;

  @Unmatched List<String> anyArguments = new ArrayList<>();

  LeftOutCommand(String name) {
    this.name = name;
  }

  @Override
  public void run() {
    throw new CommandFailure(
        CommandFailure.USAGE,
        "this package is for servers, and has no \""
            + name
            + "\"; run it from budgetcast-full.tar.gz or from a checkout");
  }
}
