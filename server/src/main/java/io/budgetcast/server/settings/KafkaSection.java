package io.budgetcast.server.settings;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.google.common.base.CharMatcher;
import com.google.common.net.HostAndPort;
import io.budgetcast.server.access.TextFile;
import io.budgetcast.server.access.TlsFiles;
import io.budgetcast.server.kafka.KafkaSettings;
import io.budgetcast.server.kafka.decode.RegistrySettings;
import java.net.URI;
import java.time.Duration;
import java.util.Base64;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.UnaryOperator;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/** Reads the settings of Kafka. */
final class KafkaSection {
  private static final Pattern TOPIC = Pattern.compile("[A-Za-z0-9._-]{1,249}");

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
    return read(read, topics, brokers, start(read));
  }

  /** For a look at the topics, which needs neither a ledger nor a start. */
  static KafkaSettings readAlone(SettingsReader read) {
    List<String> topics = read.list("kafka.topics", ",");
    List<String> brokers = read.list("kafka.brokers", ",");
    if (topics.isEmpty() || brokers.isEmpty()) {
      throw read.wrong(brokers.isEmpty() ? "kafka.brokers" : "kafka.topics", "must be set");
    }
    return read(read, topics, brokers, KafkaSettings.Start.LATEST);
  }

  private static KafkaSettings read(
      SettingsReader read, List<String> topics, List<String> brokers, KafkaSettings.Start start) {
    if (!topics.stream().allMatch(TOPIC.asMatchPredicate())
        || Set.copyOf(topics).size() < topics.size()) {
      throw read.wrong("kafka.topics", "must be names of topics, each once, and no pattern");
    }
    String badRecords = read.text("kafka.bad-records-topic");
    if (!badRecords.isEmpty()
        && (topics.contains(badRecords) || !TOPIC.matcher(badRecords).matches())) {
      throw read.wrong("kafka.bad-records-topic", "must be the name of a topic that is not read");
    }
    Duration eventIdsFor = read.duration("kafka.event-ids-for", Duration.ZERO);
    return new KafkaSettings(
        topics,
        String.join(
            ".", read.word("kafka.group"), read.text("cassandra.keyspace"), read.word("site.name")),
        client(read, brokers),
        start,
        TopicFormats.read(read, topics, !eventIdsFor.isZero()),
        registry(read),
        eventIdsFor,
        badRecords,
        read.duration("kafka.max-lag", Duration.ofSeconds(2)));
  }

  private static KafkaSettings.Start start(SettingsReader read) {
    return KafkaSettings.Start.parse(read.text("kafka.start-from"))
        .orElseThrow(
            () ->
                read.wrong(
                    "kafka.start-from",
                    "must say where to begin a topic that has never been read: earliest, latest, or a time such as 2027-03-01T00:00Z"));
  }

  private static @Nullable RegistrySettings registry(SettingsReader read) {
    String section = "kafka.schema-registry.";
    List<URI> urls =
        read.list(section + "url", ",").stream().map(url -> registryUrl(read, url)).toList();
    String username = read.text(section + "username");
    String password = read.text(section + "password");
    String token = read.text(section + "token").strip();
    if (username.isEmpty() != password.isEmpty() || (!username.isEmpty() && !token.isEmpty())) {
      throw read.wrong(
          section + "username",
          "goes together with budgetcast." + section + "password, and not with a token");
    }
    if (!token.matches("\\p{Graph}*")) {
      throw read.wrong(section + "token", "must be one word of ASCII");
    }
    TlsFiles tls = read.tlsFiles(section + "tls", "ca");
    if (!tls.paths().isEmpty()
        && (urls.isEmpty() || urls.stream().anyMatch(url -> !url.getScheme().equals("https")))) {
      throw read.wrong(section + "url", "must begin with https://, since TLS files are set");
    }
    String authorization = token.isEmpty() ? "" : "Bearer " + token;
    if (!username.isEmpty()) {
      authorization =
          "Basic "
              + Base64.getEncoder().encodeToString((username + ":" + password).getBytes(UTF_8));
    }
    return urls.isEmpty()
        ? null
        : new RegistrySettings(urls, authorization, tls.paths().isEmpty() ? null : tls.load());
  }

  /** The message leaves the URL out, since a wrong one may hold a password. */
  private static URI registryUrl(SettingsReader read, String text) {
    String url = CharMatcher.is('/').trimTrailingFrom(text);
    if (!url.matches("https?://[\\w.:\\[\\]-]+(/[\\w./~-]*)?")) {
      throw read.wrong(
          "kafka.schema-registry.url",
          "must be like https://registry:8081, with a user and password in their own settings");
    }
    return URI.create(url);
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
