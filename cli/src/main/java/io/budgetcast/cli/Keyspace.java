package io.budgetcast.cli;

import com.typesafe.config.Config;
import io.budgetcast.cli.operate.CommandFailure;
import io.budgetcast.server.cassandra.CassandraStore;
import io.budgetcast.server.limit.Refusal;
import io.budgetcast.server.settings.Settings;
import java.util.concurrent.CompletionException;
import java.util.function.Consumer;

/** Runs a command's work on Cassandra itself, for what must be possible while no replica runs. */
final class Keyspace {
  private Keyspace() {}

  static void use(Config config, Consumer<CassandraStore> work) {
    try (CassandraStore store = CassandraStore.connected(Settings.cassandra(config))) {
      work.accept(store);
    } catch (CompletionException | Refusal e) {
      if (Refusal.unwrap(e) instanceof Refusal refusal) {
        throw new CommandFailure(CommandFailure.FAILED, refusal.getMessage());
      }
      throw e;
    }
  }
}
