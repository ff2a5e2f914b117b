package io.budgetcast.integration.promise;

import picocli.CommandLine;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Model.OptionSpec;
import picocli.CommandLine.Model.PositionalParamSpec;

/** Describes a command and those below it, with their flags and arguments. */
final class CommandSurface {
  private CommandSurface() {}

  static Surface of(CommandLine command) {
    Surface surface = new Surface();
    describe(command.getCommandName(), command.getCommandSpec(), surface);
    return surface;
  }

  private static void describe(String path, CommandSpec command, Surface surface) {
    surface.offer(path, "is a command");
    for (OptionSpec flag : command.options()) {
      if (flag.inherited()) {
        continue;
      }
      for (String name : flag.names()) {
        surface.offer(path, "flag " + name + (flag.arity().max() > 0 ? " VALUE" : ""));
      }
      // A flag of a group is required only by the others of its group.
      if (flag.required() && flag.group() == null) {
        surface.demand(path, "flag " + flag.longestName());
      }
    }
    for (PositionalParamSpec argument : command.positionalParameters()) {
      surface.offer(path, "argument " + argument.index());
      if (argument.required()) {
        surface.demand(path, "argument " + argument.index());
      }
    }
    command
        .subcommands()
        .forEach((name, below) -> describe(path + "/" + name, below.getCommandSpec(), surface));
  }
}
