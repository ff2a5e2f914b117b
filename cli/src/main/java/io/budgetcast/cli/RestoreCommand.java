package io.budgetcast.cli;

import io.budgetcast.cli.operate.Output;
import io.budgetcast.server.backup.Restore;
import io.budgetcast.server.time.Ticker;
import java.nio.file.Path;
import java.security.SecureRandom;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

@Command(
    name = "restore",
    description =
        "Put a backup into a keyspace that has the schema. It lowers no spend, and is safe to repeat.",
    footer = {
      "",
      "Example:",
      "  budgetcast restore budgets.jsonl.gz --cassandra db1:9042 --dry-run"
    })
final class RestoreCommand implements Runnable {
  @Mixin private SettingsOptions options = new SettingsOptions();
  @Mixin private Output output = new Output();

  @Parameters(paramLabel = "FILE", description = "What budgetcast backup has written.")
  private Path file = Path.of("");

  @Option(
      names = "--dry-run",
      description = "Check the file, count what would change, and write nothing.")
  private boolean dryRun;

  @Override
  public void run() {
    BackupRun.run(
        options.merge(),
        output,
        (store, progress) ->
            new Restore(store, progress, Ticker.SYSTEM, new SecureRandom()::nextLong)
                .from(file, dryRun));
    if (dryRun) {
      output.note("This was a dry run, and nothing was written.");
    }
  }
}
