package io.budgetcast.cli;

import com.google.common.io.MoreFiles;
import com.google.common.io.RecursiveDeleteOption;
import io.budgetcast.cli.demo.Demo;
import io.budgetcast.cli.demo.KafkaTracker;
import io.budgetcast.cli.demo.Tracker;
import io.budgetcast.cli.operate.CommandFailure;
import io.budgetcast.server.PortCheck;
import io.budgetcast.server.Replica;
import io.budgetcast.server.settings.Settings;
import io.budgetcast.server.settings.SettingsSources;
import io.budgetcast.stores.LocalKafka;
import io.budgetcast.stores.LocalRegistry;
import io.budgetcast.stores.LocalStoreException;
import io.budgetcast.stores.Ports;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.Deque;
import java.util.HashMap;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.Callable;
import java.util.concurrent.ConcurrentLinkedDeque;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;

@Command(
    name = "demo",
    description = "Run stores, a server, sample ads, engines and a tracker, and show what happens.",
    footer = {"", "Example:", "  budgetcast demo --duration 2m"})
final class DemoCommand implements Callable<Integer> {
  @Option(
      names = "--duration",
      paramLabel = "TIME",
      description = "How long the engines serve (30s).")
  private String duration = "30s";

  @Option(
      names = "--kafka",
      description = "Report spend as Avro, through a local Kafka broker and schema registry.")
  private boolean kafka;

  private final Deque<AutoCloseable> opened = new ConcurrentLinkedDeque<>();

  @Override
  public Integer call() throws IOException, InterruptedException {
    Duration length = length();
    Runtime.getRuntime().addShutdownHook(new Thread(this::closeAll));
    Path folder = Files.createTempDirectory("budgetcast-demo");
    Stores stores =
        new Stores(
            folder, new Stores.Listeners(Ports.free(), Ports.free(), kafka ? Ports.free() : null));
    LocalRegistry registry = new LocalRegistry(folder.resolve("registry"), Ports.free());
    Map<String, String> flags = new HashMap<>(stores.settings());
    flags.put("host", Ports.LOOPBACK);
    flags.put("spend.counters", "false");

    stores
        .kafka()
        .ifPresent(
            broker ->
                flags.putAll(
                    Map.of(
                        "kafka.brokers",
                        broker.address(),
                        "kafka.topics",
                        KafkaTracker.TOPIC,
                        "kafka.start-from",
                        "earliest",
                        "kafka.json.skip",
                        "event_id=" + KafkaTracker.PROBE_ID,
                        "kafka.schema-registry.url",
                        registry.url())));
    opened.push(() -> MoreFiles.deleteRecursively(folder, RecursiveDeleteOption.ALLOW_INSECURE));
    // Only the ports come from the environment: the demo must never reach stores that it did not
    // start.
    Map<String, String> ports = new HashMap<>(System.getenv());
    ports.keySet().retainAll(Set.of("BUDGETCAST_PORT", "BUDGETCAST_ADMIN_PORT"));
    // Its trackers report at once, and the shortest delay that is measured would outlast the demo.
    flags.put("spend.reporting-delay", "100ms");
    Settings settings = Settings.of(SettingsSources.merge(null, ports, flags));
    PortCheck.checkFree(settings);

    System.out.println(
        "Starting the local stores, which takes about "
            + (kafka ? "half a minute..." : "ten seconds..."));
    opened.push(stores);
    opened.push(registry);
    stores.start();
    KafkaTracker throughKafka =
        stores.kafka().map(broker -> tracker(broker, registry)).orElse(null);
    Replica replica = Replica.start(settings);
    opened.push(replica);
    if (throughKafka != null && !throughKafka.awaitReader(replica)) {
      throw new CommandFailure(CommandFailure.FAILED, "the server counts nothing from Kafka");
    }
    Demo demo =
        new Demo(
            replica,
            throughKafka != null ? throughKafka : Tracker.reportingTo(replica),
            System.out);
    opened.push(demo);
    return demo.run(length) ? 0 : CommandFailure.FAILED;
  }

  private static KafkaTracker tracker(LocalKafka broker, LocalRegistry registry) {
    try {
      KafkaTracker tracker = new KafkaTracker(broker.address(), registry.start());
      System.out.println(
          "Spend goes to " + broker.address() + " as Avro, with its schema at " + registry.url());
      return tracker;
    } catch (LocalStoreException e) {
      throw new CommandFailure(CommandFailure.FAILED, e.getMessage());
    }
  }

  private Duration length() {
    Matcher parts = Pattern.compile("([1-9]\\d{0,5})([smh])").matcher(duration);
    if (!parts.matches()) {
      throw new CommandFailure(
          CommandFailure.USAGE,
          "--duration must be a time such as 30s, 5m or 1h, but is \"" + duration + "\"");
    }
    return Duration.parse("PT" + duration);
  }

  private synchronized void closeAll() {
    for (AutoCloseable part = opened.poll(); part != null; part = opened.poll()) {
      try {
        part.close();
      } catch (Exception e) {
        System.err.println("budgetcast: could not clean up: " + e);
      }
    }
  }
}
