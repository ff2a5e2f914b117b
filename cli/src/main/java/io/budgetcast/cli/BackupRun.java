package io.budgetcast.cli;

import com.google.common.primitives.Ints;
import com.typesafe.config.Config;
import io.budgetcast.cli.operate.CommandFailure;
import io.budgetcast.cli.operate.Output;
import io.budgetcast.cli.operate.Progress;
import io.budgetcast.server.backup.BackupException;
import io.budgetcast.server.backup.Report;
import io.budgetcast.server.cassandra.CassandraStore;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.function.BiFunction;
import org.jspecify.annotations.Nullable;

/**
 * Runs a backup or a restore on the keyspace, with a bar for each piece of work, and shows its
 * report.
 */
final class BackupRun implements io.budgetcast.server.backup.Progress, AutoCloseable {
  private final Output output;
  private @Nullable Progress bar;
  private String work = "";

  private BackupRun(Output output) {
    this.output = output;
  }

  static void run(
      Config config, Output output, BiFunction<CassandraStore, BackupRun, Report> work) {
    Keyspace.use(
        config,
        store -> {
          Report report;
          try (BackupRun run = new BackupRun(output)) {
            report = work.apply(store, run);
          } catch (BackupException e) {
            throw new CommandFailure(
                e.isWrongFile() ? CommandFailure.USAGE : CommandFailure.FAILED, e.getMessage());
          }
          Map<String, Object> fields = new LinkedHashMap<>(Map.of("taken_at", report.takenAt()));
          fields.putAll(report.counts());
          output.result(fields);
          report.warnings().forEach(warning -> output.note("warning: " + warning));
        });
  }

  @Override
  public void reached(String piece, long done, long total) {
    if (total == 0) {
      return;
    }
    Progress current = bar;
    if (current == null || !piece.equals(work)) {
      close();
      work = piece;
      current = new Progress(output.err(), piece, Ints.saturatedCast(total));
      bar = current;
    }
    current.advance(Math.max(0, Ints.saturatedCast(Math.min(done, total)) - current.done()));
  }

  @Override
  public void close() {
    if (bar != null) {
      bar.close();
    }
  }
}
