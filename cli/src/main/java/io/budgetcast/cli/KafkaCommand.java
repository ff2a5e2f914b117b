package io.budgetcast.cli;

import io.budgetcast.cli.operate.CommandFailure;
import io.budgetcast.cli.operate.ResumeCommand;
import io.budgetcast.cli.operate.SampleReport;
import io.budgetcast.cli.operate.SkipCommand;
import io.budgetcast.server.kafka.KafkaSettings;
import io.budgetcast.server.kafka.Sampler;
import io.budgetcast.server.limit.Refusal;
import io.budgetcast.server.settings.Settings;
import io.budgetcast.server.time.Ticker;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.OptionalInt;
import java.util.OptionalLong;
import java.util.concurrent.Callable;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;

@Command(
    name = "kafka",
    description = "Try a mapping on a topic, or let a held partition go on.",
    subcommands = {KafkaCommand.Check.class, SkipCommand.class, ResumeCommand.class})
final class KafkaCommand {
  @Command(
      name = "check",
      description =
          "Show what some records would count as with these settings. It changes nothing, and"
              + " fails if a record is unreadable or none counts.",
      footer = {
        "",
        "Example:",
        "  budgetcast kafka check --config budgetcast.conf --set kafka.json.amount=win.price"
      })
  static final class Check implements Callable<Integer> {
    private static final int MOST_RECORDS = 10_000;

    @Mixin private SettingsOptions options = new SettingsOptions();
    @Mixin private SampleReport report = new SampleReport();

    @Option(names = "--topic", paramLabel = "NAME", description = "Only this one of kafka.topics.")
    private @Nullable String topic;

    @Option(names = "--partition", paramLabel = "N", description = "Only this partition.")
    private @Nullable Integer partition;

    @Option(
        names = "--from",
        paramLabel = "OFFSET",
        description = "Begin here, and not near the end.")
    private @Nullable Long from;

    @Option(names = "--records", paramLabel = "N", description = "How many of each partition (10).")
    private int records = 10;

    @Override
    public Integer call() {
      KafkaSettings settings = Settings.kafkaAlone(options.merge());
      if (records < 1 || records > MOST_RECORDS) {
        throw new CommandFailure(
            CommandFailure.USAGE, "--records must be from 1 to " + MOST_RECORDS);
      }
      if (topic != null && !settings.topics().contains(topic)) {
        throw new CommandFailure(
            CommandFailure.USAGE, "--topic must be one of " + settings.topics());
      }
      Map<String, Sampler.Sample> samples = new LinkedHashMap<>();
      try (Sampler sampler = new Sampler(settings, Ticker.SYSTEM)) {
        for (String name : topic == null ? settings.topics() : List.of(topic)) {
          samples.put(
              name,
              sampler.read(
                  name,
                  partition == null ? OptionalInt.empty() : OptionalInt.of(partition),
                  from == null ? OptionalLong.empty() : OptionalLong.of(from),
                  records));
        }
      } catch (Refusal e) {
        throw new CommandFailure(CommandFailure.FAILED, e.getMessage());
      }
      return report.print(samples) ? 0 : CommandFailure.FAILED;
    }
  }
}
