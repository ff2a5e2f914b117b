package io.budgetcast.server.settings;

import com.google.common.collect.ImmutableSetMultimap;
import com.google.common.collect.SetMultimap;
import com.google.common.net.HostAndPort;
import io.budgetcast.server.access.TextFile;
import io.budgetcast.server.access.TlsFiles;
import io.budgetcast.server.kafka.JsonLayout;
import io.budgetcast.server.kafka.KafkaSettings;
import java.time.DateTimeException;
import java.time.Duration;
import java.time.OffsetDateTime;
import java.util.HashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Set;
import java.util.function.UnaryOperator;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/** Reads the settings of Kafka. */
final class KafkaSection {
  private static final Pattern TOPIC = Pattern.compile("[A-Za-z0-9._-]{1,249}");
  private static final Pattern PATH = Pattern.compile("[^.]+(\\.[^.]+)*");

  private KafkaSection() {}

  /** Null if no topic is read. */
  static @Nullable KafkaSettings read(SettingsReader read) {
    List<String> topics = read.list("kafka.topics", ",");
    List<String> brokers = read.list("kafka.brokers", ",");
    if (topics.isEmpty() != brokers.isEmpty()) {
      throw read.wrong(
          topics.isEmpty() ? "kafka.brokers" : "kafka.topics",
          "needs budgetcast.kafka." + (topics.isEmpty() ? "topics" : "brokers"));
    }
    if (topics.isEmpty()) {
      return null;
    }
    if (read.text("redis.uri").isEmpty()) {
      throw read.wrong(
          "kafka.topics", "needs budgetcast.redis.uri, since records are counted in the ledger");
    }
    if (!topics.stream().allMatch(TOPIC.asMatchPredicate())
        || Set.copyOf(topics).size() < topics.size()) {
      throw read.wrong("kafka.topics", "must be names of topics, each once, and no pattern");
    }
    String badRecords = read.text("kafka.bad-records-topic");
    if (!badRecords.isEmpty()
        && (topics.contains(badRecords) || !TOPIC.matcher(badRecords).matches())) {
      throw read.wrong("kafka.bad-records-topic", "must be the name of a topic that is not read");
    }
    return new KafkaSettings(
        topics,
        String.join(
            ".", read.word("kafka.group"), read.text("cassandra.keyspace"), read.word("site.name")),
        client(read, brokers),
        start(read),
        read.choice("kafka.format", "json", "protobuf").equals("json") ? json(read) : null,
        read.duration("kafka.event-ids-for", Duration.ZERO),
        badRecords,
        read.duration("kafka.max-lag", Duration.ofSeconds(2)));
  }

  private static KafkaSettings.Start start(SettingsReader read) {
    String given = read.text("kafka.start-from").strip();
    try {
      return switch (given.toLowerCase(Locale.ROOT)) {
        case "earliest" -> KafkaSettings.Start.EARLIEST;
        case "latest" -> KafkaSettings.Start.LATEST;
        default ->
            new KafkaSettings.Start(
                Math.max(0, OffsetDateTime.parse(given).toInstant().toEpochMilli()));
      };
    } catch (DateTimeException | ArithmeticException e) {
      throw read.wrong(
          "kafka.start-from",
          "must say where to begin a topic that has never been read: earliest, latest, or a time such as 2027-03-01T00:00Z");
    }
  }

  private static JsonLayout json(SettingsReader read) {
    int toMicros =
        switch (read.choice(
            "kafka.json.unit", "micros", "millis", "cents", "units", "cpm", "cpm-micros")) {
          case "micros" -> 0;
          case "millis", "cpm" -> 3;
          case "cents" -> 4;
          case "units" -> 6;
          default -> -3;
        };
    int toMillis =
        switch (read.choice("kafka.json.time-unit", "seconds", "millis", "micros", "nanos")) {
          case "seconds" -> 3;
          case "millis" -> 0;
          case "micros" -> -3;
          default -> -6;
        };
    return new JsonLayout(
        path(read, "kafka.json.ad-id"),
        path(read, "kafka.json.amount"),
        toMicros,
        path(read, "kafka.json.time"),
        toMillis,
        path(read, "kafka.json.event-id"),
        rules(read, "kafka.json.only"),
        rules(read, "kafka.json.skip"));
  }

  private static String path(SettingsReader read, String name) {
    if (!PATH.matcher(read.text(name)).matches()) {
      throw read.wrong(name, "must be a field's name, or names parted by dots as in win.price");
    }
    return read.text(name);
  }

  private static SetMultimap<String, String> rules(SettingsReader read, String name) {
    ImmutableSetMultimap.Builder<String, String> rules = ImmutableSetMultimap.builder();
    for (String item : read.list(name, ",")) {
      String[] parts = item.split("\\s*=\\s*", 2);
      if (parts.length != 2 || !PATH.matcher(parts[0]).matches()) {
        throw read.wrong(name, "each item must be path=value, such as type=impression");
      }
      rules.put(parts[0], parts[1]);
    }
    return rules.build();
  }

  private static Map<String, String> client(SettingsReader read, List<String> brokers) {
    Map<String, String> client = new HashMap<>();
    client.put(
        "bootstrap.servers",
        brokers.stream()
            .map(broker -> read.address("kafka.brokers", broker, 9092))
            .map(
                address ->
                    HostAndPort.fromParts(address.getHostString(), address.getPort()).toString())
            .collect(Collectors.joining(",")));
    TlsFiles tls = read.clientTls("kafka.tls");
    boolean sasl = addSasl(read, client);
    client.put("security.protocol", (sasl ? "SASL_" : "") + (tls == null ? "PLAINTEXT" : "SSL"));
    if (tls != null) {
      addTls(tls, client);
    }
    for (String item : read.list("kafka.properties", "\n")) {
      String[] parts = item.split("\\s*=\\s*", 2);
      if (parts.length != 2 || KafkaSettings.FIXED_PROPERTIES.contains(parts[0])) {
        throw read.wrong(
            "kafka.properties",
            "each item must be name=value, and none of " + KafkaSettings.FIXED_PROPERTIES);
      }
      client.put(parts[0], parts[1]);
    }
    KafkaSettings.problemWith(client)
        .ifPresent(
            problem -> {
              throw read.wrong("kafka.properties", problem);
            });
    return Map.copyOf(client);
  }

  private static boolean addSasl(SettingsReader read, Map<String, String> client) {
    String mechanism =
        read.choice("kafka.sasl.mechanism", "none", "PLAIN", "SCRAM-SHA-256", "SCRAM-SHA-512");
    String username = read.text("kafka.sasl.username");
    String password = read.text("kafka.sasl.password");
    boolean sasl = !mechanism.equals("none");
    if (username.isEmpty() == sasl || password.isEmpty() == sasl) {
      throw read.wrong(
          "kafka.sasl.mechanism", "goes together with budgetcast.kafka.sasl.username and password");
    }
    if (sasl) {
      UnaryOperator<String> quoted =
          text -> '"' + text.replace("\\", "\\\\").replace("\"", "\\\"") + '"';
      client.put("sasl.mechanism", mechanism);
      client.put(
          "sasl.jaas.config",
          "org.apache.kafka.common.security."
              + (mechanism.equals("PLAIN") ? "plain.Plain" : "scram.Scram")
              + "LoginModule required username="
              + quoted.apply(username)
              + " password="
              + quoted.apply(password)
              + ";");
    }
    return sasl;
  }

  private static void addTls(TlsFiles tls, Map<String, String> client) {
    if (tls.authorities() != null) {
      client.put("ssl.truststore.type", "PEM");
      client.put("ssl.truststore.certificates", TextFile.read(tls.authorities()));
    }
    if (tls.certificate() != null) {
      client.put("ssl.keystore.type", "PEM");
      client.put("ssl.keystore.certificate.chain", TextFile.read(tls.certificate()));
      client.put("ssl.keystore.key", tls.keyAsPkcs8());
    }
  }
}
