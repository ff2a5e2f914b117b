package io.budgetcast.cli;

import io.budgetcast.cli.operate.Output;
import io.budgetcast.server.backup.Backup;
import io.budgetcast.server.time.Ticker;
import java.nio.file.Path;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Parameters;

@Command(
    name = "backup",
    description =
        "Write all budgets, groups, spend, credits and history to a file, while replicas go on.",
    footer = {"", "Example:", "  budgetcast backup budgets.jsonl.gz --cassandra db1:9042"})
final class BackupCommand implements Runnable {
  @Mixin private SettingsOptions options = new SettingsOptions();
  @Mixin private Output output = new Output();

  @Parameters(
      paramLabel = "FILE",
      description = "The file, which is compressed if its name ends in .gz.")
  private Path file = Path.of("");

  @Override
  public void run() {
    BackupRun.run(
        options.merge(),
        output,
        (store, progress) -> new Backup(store, progress, Ticker.SYSTEM).writeTo(file));
  }
}
