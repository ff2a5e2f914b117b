package io.budgetcast.cli;

import io.budgetcast.cli.operate.BudgetCommand;
import io.budgetcast.cli.operate.CommandFailure;
import io.budgetcast.cli.operate.CurveCommand;
import io.budgetcast.cli.operate.GroupCommand;
import io.budgetcast.cli.operate.SiteCommand;
import io.budgetcast.cli.operate.SpendCommand;
import io.budgetcast.cli.operate.TopCommand;
import io.budgetcast.cli.operate.WatchCommand;
import io.budgetcast.cli.operate.WhyCommand;
import io.budgetcast.server.cassandra.CassandraException;
import io.budgetcast.server.settings.StartupException;
import java.io.FileDescriptor;
import java.io.FileOutputStream;
import java.io.PrintWriter;
import java.nio.charset.Charset;
import java.util.List;
import java.util.Objects;
import picocli.CommandLine;
import picocli.CommandLine.Command;

/** The entry point. Whatever a user can mend is reported as one line. */
@Command(
    name = "budgetcast",
    description = "A budget status server for ad serving.",
    mixinStandardHelpOptions = true,
    scope = CommandLine.ScopeType.INHERIT,
    versionProvider = Main.Version.class)
public final class Main {
  private static final List<Class<?>> COMMANDS =
      List.of(
          ServeCommand.class,
          SchemaCommand.class,
          DeploymentCommand.class,
          BackupCommand.class,
          RestoreCommand.class,
          BudgetCommand.class,
          GroupCommand.class,
          CurveCommand.class,
          SpendCommand.class,
          WatchCommand.class,
          WhyCommand.class,
          TopCommand.class,
          SiteCommand.class,
          KafkaCommand.class,
          SpeedUpCommand.class,
          CompletionCommand.class);

  private Main() {}

  public static void main(String[] args) {
    keepTheCommonPool();
    Logs.configure(false, "error");
    // System.out hides a full disk or a closed pipe from whoever wraps it.
    PrintWriter out =
        new PrintWriter(new FileOutputStream(FileDescriptor.out), true, Charset.defaultCharset());
    int code = commandLineFor(args).setOut(out).execute(args);
    out.flush();
    System.exit(code);
  }

  /**
   * With two processors or fewer, CompletableFuture starts a thread for each asynchronous task, and
   * Akka's futures make one of every call and socket. This must run before the first is made.
   */
  private static void keepTheCommonPool() {
    if (Runtime.getRuntime().availableProcessors() <= 2) {
      System.getProperties()
          .putIfAbsent("java.util.concurrent.ForkJoinPool.common.parallelism", "2");
    }
  }

  /** Has only the command that is named, since reading the flags of all takes much of a start. */
  private static CommandLine commandLineFor(String[] args) {
    return COMMANDS.stream()
        .filter(type -> args.length > 0 && type.getAnnotation(Command.class).name().equals(args[0]))
        .findAny()
        .map(type -> configured(new CommandLine(new Main()).addSubcommand(type)))
        .orElseGet(Main::commandLine);
  }

  public static CommandLine commandLine() {
    CommandLine commands = new CommandLine(new Main());
    COMMANDS.forEach(commands::addSubcommand);
    // The lean archive and the image leave the local stores and the client's jar out.
    if (Main.class.getResource("/io/budgetcast/stores/LocalCassandra.class") != null) {
      commands
          .addSubcommand(new DemoCommand())
          .addSubcommand(new StoresCommand())
          .addSubcommand(new ClientJarCommand());
    } else {
      for (String name : List.of("demo", "stores", "client-jar")) {
        commands.addSubcommand(name, new LeftOutCommand(name));
      }
    }
    return configured(commands);
  }

  private static CommandLine configured(CommandLine commands) {
    commands
        .getCommandSpec()
        .usageMessage()
        .exitCodeListHeading("%nExit codes:%n")
        .exitCodeList(CommandFailure.exitCodes());
    return commands
        .setCaseInsensitiveEnumValuesAllowed(true)
        .setExpandAtFiles(false)
        .setParameterExceptionHandler(
            (problem, args) -> {
              CommandLine command = problem.getCommandLine();
              command
                  .getErr()
                  .println(
                      "budgetcast: "
                          + oneLine(problem)
                          + " (see "
                          + command.getCommandSpec().qualifiedName()
                          + " --help)");
              return CommandFailure.USAGE;
            })
        .setExecutionExceptionHandler(
            (problem, command, parsed) -> {
              if (!(problem instanceof StartupException
                  || problem instanceof CassandraException
                  || problem instanceof CommandFailure)) {
                throw problem;
              }
              command.getErr().println("budgetcast: " + oneLine(problem));
              return problem instanceof CommandFailure failure
                  ? failure.exitCode()
                  : CommandFailure.FAILED;
            });
  }

  private static String oneLine(Exception problem) {
    return String.valueOf(problem.getMessage())
        .strip()
        .replaceAll("\\s*\\R\\s*", " ")
        .replaceAll("\\p{Cc}", "?");
  }

  static final class Version implements CommandLine.IVersionProvider {
    @Override
    public String[] getVersion() {
      return new String[] {
        "budgetcast "
            + Objects.requireNonNullElse(
                Main.class.getPackage().getImplementationVersion(), "(unpackaged)")
      };
    }
  }
}
