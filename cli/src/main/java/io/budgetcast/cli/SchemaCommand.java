package io.budgetcast.cli;

import io.budgetcast.server.cassandra.CassandraSettings;
import io.budgetcast.server.cassandra.Schema;
import io.budgetcast.server.settings.Settings;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;

@Command(
    name = "schema",
    description = "Manage the Cassandra keyspace.",
    subcommands = SchemaCommand.Apply.class)
final class SchemaCommand {
  @Command(
      name = "apply",
      description = "Create the keyspace, or migrate it. Safe to repeat.",
      footer = {
        "",
        "Example:",
        "  budgetcast schema apply --cassandra db1:9042 --set cassandra.replication=east=3"
      })
  static final class Apply implements Runnable {
    @Mixin private SettingsOptions options = new SettingsOptions();

    @Override
    public void run() {
      Logs.configure(false, "warn");
      CassandraSettings settings = Settings.cassandra(options.merge());
      Schema.Applied applied = Schema.apply(settings);
      System.out.println("keyspace " + settings.keyspace() + " is at format " + applied.format());
      // On standard error, since programs may read the one line above.
      applied.warnings().forEach(warning -> System.err.println("warning: " + warning));
      applied
          .replication()
          .ifPresent(
              replication ->
                  System.err.println(
                      replication
                          .weakness()
                          .map(weakness -> "warning: " + weakness)
                          .orElse(replication.toString())));
    }
  }
}
