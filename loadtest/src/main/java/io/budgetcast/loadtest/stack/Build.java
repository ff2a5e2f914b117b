package io.budgetcast.loadtest.stack;

import java.nio.file.Path;
import java.util.List;
import java.util.stream.Stream;

/** The command as it was built in some checkout: this one, or that of the {@link Release}. */
public record Build(Path checkout) {
  public static Build current() {
    return new Build(Checkout.file(""));
  }

  /** The command and its libraries, which include the client library. */
  public String classPath() {
    return commandJar() + ":" + checkout.resolve("cli/target/lib") + "/*";
  }

  Path commandJar() {
    return checkout.resolve("cli/target/budgetcast-cli.jar");
  }

  /** Creates or migrates the keyspace, and returns what the command printed. */
  public String applySchema(String cassandra, String keyspace) {
    return Programs.succeed(
        budgetcast(
            List.of(
                "schema",
                "apply",
                "--cassandra",
                cassandra,
                "--set",
                "cassandra.keyspace=" + keyspace,
                "--set",
                "cassandra.timeout=20s")));
  }

  /** The command with a replica's heap, as {@link ReplicaProcess#runBy} takes it. */
  public ProcessBuilder budgetcast(List<String> arguments) {
    return budgetcast(List.of(), arguments);
  }

  /** The same with further options for Java, which override the usual ones. */
  public ProcessBuilder budgetcast(List<String> javaOptions, List<String> arguments) {
    return Checkout.java(
        Stream.concat(ReplicaProcess.JAVA_OPTIONS.stream(), javaOptions.stream()).toList(),
        classPath(),
        "io.budgetcast.cli.Main",
        arguments);
  }
}
