package io.budgetcast.cli;

import io.budgetcast.cli.operate.CommandFailure;
import io.budgetcast.cli.operate.Output;
import io.budgetcast.server.cassandra.CassandraDeployment;
import io.budgetcast.server.store.DeploymentStore;
import io.budgetcast.server.store.DeploymentStore.Source;
import io.budgetcast.server.store.DeploymentStore.Terms;
import io.budgetcast.server.store.DeploymentStore.Use;
import io.budgetcast.server.time.Futures;
import java.util.Arrays;
import java.util.EnumMap;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.Optional;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;

@Command(
    name = "deployment",
    description = "Show and change what holds for all replicas of a keyspace.",
    subcommands = {
      DeploymentCommand.Show.class,
      DeploymentCommand.Change.class,
      DeploymentCommand.AcceptLoss.class
    })
final class DeploymentCommand {
  private static Terms read(DeploymentStore store) {
    return Futures.await(store.read()).orElseThrow();
  }

  private static void show(Terms terms, Output output) {
    Map<String, String> fields = new LinkedHashMap<>();
    for (Source source : Source.values()) {
      fields.put(
          source.label(),
          Optional.ofNullable(terms.uses().get(source)).map(Use::label).orElse("not set"));
    }
    fields.put("stopped", terms.stopped().orElse("no"));
    output.result(fields);
  }

  @Command(
      name = "show",
      description = "Show the sources of spend, and whether a loss has stopped all ads.",
      footer = {"", "Example:", "  budgetcast deployment show --cassandra db1:9042"})
  static final class Show implements Runnable {
    @Mixin private SettingsOptions options = new SettingsOptions();
    @Mixin private Output output = new Output();

    @Override
    public void run() {
      Keyspace.use(options.merge(), store -> show(read(new CassandraDeployment(store)), output));
    }
  }

  @Command(
      name = "set",
      description =
          "Say which sources of spend every replica must count. With either, each may choose, as during a rollout.",
      footer = {"", "Example:", "  budgetcast deployment set --counters off"})
  static final class Change implements Runnable {
    @Mixin private SettingsOptions options = new SettingsOptions();
    @Mixin private Output output = new Output();

    @Option(
        names = "--counters",
        paramLabel = "on|off|either",
        description = "The setting spend.counters.")
    private @Nullable Use counters;

    @Option(
        names = "--ledger",
        paramLabel = "on|off|either",
        description = "Whether replicas have Redis.")
    private @Nullable Use ledger;

    @Override
    public void run() {
      Map<Source, Use> given = new EnumMap<>(Source.class);
      Optional.ofNullable(counters).ifPresent(use -> given.put(Source.COUNTERS, use));
      Optional.ofNullable(ledger).ifPresent(use -> given.put(Source.LEDGER, use));
      if (given.isEmpty()) {
        throw new CommandFailure(CommandFailure.USAGE, "give --counters or --ledger");
      }
      Keyspace.use(options.merge(), store -> set(new CassandraDeployment(store), given));
    }

    private void set(DeploymentStore store, Map<Source, Use> given) {
      Map<Source, Use> after = new HashMap<>(read(store).uses());
      after.putAll(given);
      if (Arrays.stream(Source.values()).allMatch(source -> after.get(source) == Use.OFF)) {
        throw new CommandFailure(
            CommandFailure.USAGE, "with both off no spend would be counted; nothing was changed");
      }
      given.forEach((source, use) -> Futures.await(store.set(source, use)));
      show(read(store), output);
    }
  }

  @Command(
      name = "accept-loss",
      description = "Serve ads again on what Cassandra has, after a loss has stopped them all.",
      footer = {"", "Example:", "  budgetcast deployment accept-loss"})
  static final class AcceptLoss implements Runnable {
    @Mixin private SettingsOptions options = new SettingsOptions();
    @Mixin private Output output = new Output();

    @Override
    public void run() {
      Keyspace.use(
          options.merge(),
          cassandra -> {
            DeploymentStore store = new CassandraDeployment(cassandra);
            boolean stopped = read(store).stopped().isPresent();
            Futures.await(store.resume());
            output.result(
                Map.of("accepted", stopped),
                stopped
                    ? "Ads are served again, on what Cassandra has."
                    : "No loss has stopped the ads.");
          });
    }
  }
}
