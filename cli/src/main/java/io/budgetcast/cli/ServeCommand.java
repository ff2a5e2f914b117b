package io.budgetcast.cli;

import io.budgetcast.cli.operate.CommandFailure;
import io.budgetcast.server.Replica;
import io.budgetcast.server.settings.Settings;
import java.util.concurrent.Callable;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;

@Command(
    name = "serve",
    description = "Run one replica.",
    footer = {
      "",
      "Example:",
      "  budgetcast serve --cassandra db1:9042,db2:9042 --config budgetcast.conf"
    })
final class ServeCommand implements Callable<Integer> {
  @Mixin private SettingsOptions options = new SettingsOptions();

  @Option(names = "--host", paramLabel = "HOST", description = "Where to listen (127.0.0.1).")
  private @Nullable String host;

  @Option(names = "--port", paramLabel = "N", description = "The gRPC port (7400).")
  private @Nullable String port;

  @Option(
      names = "--admin-port",
      paramLabel = "N",
      description = "The HTTP port for probes and metrics (7401).")
  private @Nullable String adminPort;

  @Option(names = "--redis", paramLabel = "URI", description = "Redis, for the ledger (none).")
  private @Nullable String redis;

  @Override
  public Integer call() {
    options.override("host", host);
    options.override("port", port);
    options.override("redis.uri", redis);
    options.override("admin-port", adminPort);
    Settings settings = Settings.of(options.merge());
    Logs.configure(settings.jsonLogs(), settings.logLevel());
    Replica replica = Replica.start(settings);
    Runtime.getRuntime()
        .addShutdownHook(new Thread(() -> drainAndExit(replica), "budgetcast-drain"));
    replica.stopped().toCompletableFuture().join();
    return CommandFailure.FAILED;
  }

  /** A drain is a clean end, which Java would report as death by the signal. */
  private static void drainAndExit(Replica replica) {
    if (replica.stopped().toCompletableFuture().isDone()) {
      Logs.flush();
      return;
    }
    try (replica) {
      replica.drain();
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
    }
    Logs.flush();
    Runtime.getRuntime().halt(0);
  }
}
