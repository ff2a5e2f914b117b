package io.budgetcast.server.settings;

import com.typesafe.config.Config;
import io.budgetcast.server.access.AccessSettings;
import io.budgetcast.server.cassandra.CassandraSettings;
import io.budgetcast.server.decision.ReportingDelay;
import io.budgetcast.server.decision.Ride;
import io.budgetcast.server.dispatch.DispatchSettings;
import io.budgetcast.server.kafka.KafkaSettings;
import io.budgetcast.server.ledger.LedgerSettings;
import io.budgetcast.server.site.SiteSettings;
import io.budgetcast.server.source.Polling;
import io.budgetcast.server.source.ReadSettings;
import io.budgetcast.server.source.SweepChoice;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.UnknownHostException;
import java.time.Duration;
import java.util.Collections;
import java.util.HashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.TreeMap;
import org.jspecify.annotations.Nullable;

/** A replica's settings, checked. Each is explained in reference.conf. */
public record Settings(
    String host,
    int port,
    int adminPort,
    String name,
    boolean jsonLogs,
    String logLevel,
    Duration deadPeerAfter,
    ReadSettings reads,
    SweepChoice.Mode sweep,
    DispatchSettings dispatch,
    DrainSettings drain,
    AccessSettings access,
    CassandraSettings cassandra,
    @Nullable LedgerSettings ledger,
    SiteSettings site,
    @Nullable KafkaSettings kafka,
    ReportingDelay reportingDelay,
    boolean accounting,
    Map<String, Long> limits) {

  /** The steps of a shutdown. The deadline counts from its beginning. */
  public record DrainSettings(Duration notice, Duration spread, Duration deadline) {}

  /**
   * About twice what a subscribed ad takes, mostly for its computer. The rest is for collection.
   */
  private static final int HEAP_PER_AD = 2500;

  /** An ad then has an account in the ledger too, and after a gap all ads read Redis at once. */
  private static final int HEAP_PER_AD_WITH_LEDGER = 4000;

  /**
   * An ad that waits for room takes up to 43 bytes, so together they get under a tenth of the heap.
   */
  private static final int HEAP_PER_WAITING_AD = 500;

  /** A past member has a few small maps, and no computer. */
  private static final int HEAP_PER_PAST_MEMBER = 2000;

  /** Cassandra before 5.0 refuses a row that would expire after 2037. */
  private static final int MOST_HISTORY_DAYS = 3650;

  /** An id takes up to 48 bytes, so together they get a fifth of the heap at most. */
  private static final int HEAP_PER_EVENT_ID = 256;

  private static final Duration MOMENT = Duration.ofMillis(10);

  /** Throws {@link StartupException} for the first wrong setting. */
  public static Settings of(Config config) {
    SettingsReader read = new SettingsReader(config);
    String name = read.text("name");
    int port = (int) read.number("port", 0, 65_535);
    int adminPort = (int) read.number("admin-port", 0, 65_535);
    if (port != 0 && port == adminPort) {
      throw read.wrong("admin-port", "must differ from budgetcast.port");
    }
    KafkaSettings kafka = KafkaSection.read(read);
    return new Settings(
        read.text("host"),
        port,
        adminPort,
        name.isEmpty() ? hostName() : name,
        read.choice("log.format", "text", "json").equals("json"),
        read.choice("log.level", "debug", "info", "warn", "error"),
        read.duration("streams.dead-peer-after", Duration.ofSeconds(1)),
        reads(read, kafka),
        SweepChoice.Mode.valueOf(
            read.choice("polling.sweep", "auto", "always", "never").toUpperCase(Locale.ROOT)),
        new DispatchSettings(
            read.duration("streams.heartbeat", Duration.ofMillis(100)),
            read.duration("streams.one-ad-max-age", Duration.ofSeconds(1))),
        drain(read),
        AccessSection.read(read),
        cassandra(config),
        LedgerSections.ledger(read),
        LedgerSections.site(read),
        kafka,
        reportingDelay(read),
        read.flag("insight.accounting"),
        limits(read));
  }

  /** The part that commands need which only touch Cassandra. */
  public static CassandraSettings cassandra(Config config) {
    SettingsReader read = new SettingsReader(config);
    List<InetSocketAddress> points =
        read.list("cassandra.contact-points", ",").stream()
            .map(point -> read.address("cassandra.contact-points", point, 9042))
            .toList();
    if (points.isEmpty()) {
      throw read.wrong("cassandra.contact-points", "needs at least one host:port");
    }
    String keyspace = read.text("cassandra.keyspace");
    if (!keyspace.matches("[a-z][a-z0-9_]{0,47}")) {
      throw read.wrong(
          "cassandra.keyspace",
          "must be up to 48 lower-case letters, digits or _, beginning with a letter");
    }
    Map<String, Integer> replication = new TreeMap<>();
    read.pairs("cassandra.replication", "datacenter=copies")
        .forEach(
            (datacenter, copies) -> {
              if (!copies.matches("[1-9]")) {
                throw read.wrong(
                    "cassandra.replication",
                    "the copies in " + datacenter + " must be from 1 to 9");
              }
              replication.put(datacenter, Integer.valueOf(copies));
            });
    if (read.text("cassandra.username").isEmpty() != read.text("cassandra.password").isEmpty()) {
      throw read.wrong("cassandra.username", "goes together with budgetcast.cassandra.password");
    }
    long microsPerUnit =
        switch (read.choice("cassandra.queries.unit", "micros", "millis", "cents", "units")) {
          case "micros" -> 1;
          case "millis" -> 1_000;
          case "cents" -> 10_000;
          default -> 1_000_000;
        };
    String budgetQuery = read.text("cassandra.queries.budget").strip();
    String budgetRange = read.text("cassandra.queries.budget-range").strip();
    if (budgetQuery.isEmpty() && !budgetRange.isEmpty()) {
      throw read.wrong(
          "cassandra.queries.budget-range", "needs budgetcast.cassandra.queries.budget");
    }
    String members = read.text("cassandra.queries.members").strip();
    if (budgetQuery.isEmpty() && !members.isEmpty()) {
      throw read.wrong("cassandra.queries.members", "needs budgetcast.cassandra.queries.budget");
    }
    Duration keepHistory = read.duration("history.keep", Duration.ofSeconds(1), MOST_HISTORY_DAYS);
    List<String> spendQueries = read.list("cassandra.queries.spend", ";");
    List<String> spendRanges = read.list("cassandra.queries.spend-range", ";");
    if (!spendRanges.isEmpty() && spendRanges.size() != spendQueries.size()) {
      throw read.wrong(
          "cassandra.queries.spend-range",
          "needs one statement for each of budgetcast.cassandra.queries.spend, in the same order");
    }
    return new CassandraSettings(
        points,
        read.text("cassandra.local-datacenter"),
        keyspace,
        replication,
        read.choice(
            "cassandra.consistency",
            "LOCAL_QUORUM",
            "LOCAL_ONE",
            "ONE",
            "TWO",
            "THREE",
            "QUORUM",
            "EACH_QUORUM",
            "ALL"),
        read.text("cassandra.username"),
        read.text("cassandra.password"),
        read.clientTls("cassandra.tls"),
        read.duration("cassandra.timeout", MOMENT),
        (int) read.number("cassandra.reads-in-flight", 1, 8192),
        budgetQuery,
        spendQueries,
        budgetRange,
        spendRanges,
        members,
        keepHistory,
        microsPerUnit,
        !read.text("redis.uri").isEmpty(),
        !reportingDelay(read).measured() && !reportingDelay(read).fixed().isZero());
  }

  private static ReportingDelay reportingDelay(SettingsReader read) {
    String name = "spend.reporting-delay";
    return read.text(name).strip().equalsIgnoreCase("auto")
        ? ReportingDelay.AUTO
        : ReportingDelay.of(read.duration(name, Duration.ZERO));
  }

  /** Only what reading records needs. Throws {@link StartupException}. */
  public static KafkaSettings kafkaAlone(Config config) {
    try {
      return KafkaSection.readAlone(new SettingsReader(config));
    } catch (IllegalArgumentException e) {
      throw new StartupException(String.valueOf(e.getMessage()), e);
    }
  }

  private static ReadSettings reads(SettingsReader read, @Nullable KafkaSettings kafka) {
    Duration shortest = read.duration("polling.shortest", MOMENT);
    Duration longest = read.duration("polling.longest", MOMENT);
    Duration staleAfter = read.duration("polling.stale-after", MOMENT);
    if (longest.compareTo(shortest) < 0) {
      throw read.wrong("polling.longest", "must not be below budgetcast.polling.shortest");
    }
    if (staleAfter.compareTo(longest) <= 0) {
      throw read.wrong("polling.stale-after", "must be above budgetcast.polling.longest");
    }
    return new ReadSettings(
        new Polling(shortest, longest),
        Collections.max(List.of(longest, read.duration("polling.safety-net", MOMENT))),
        staleAfter,
        read.duration("polling.budgets-stale-after", MOMENT),
        new Ride.Terms(
            read.duration("outage.ride-through", Duration.ZERO, 1),
            kafka == null ? staleAfter : staleAfter.plus(kafka.maxLag())));
  }

  private static DrainSettings drain(SettingsReader read) {
    DrainSettings drain =
        new DrainSettings(
            read.duration("drain.notice", Duration.ZERO),
            read.duration("drain.spread", Duration.ZERO),
            read.duration("drain.deadline", Duration.ZERO));
    if (drain.deadline().compareTo(drain.notice().plus(drain.spread())) < 0) {
      throw read.wrong(
          "drain.deadline",
          "must be at least budgetcast.drain.notice plus budgetcast.drain.spread");
    }
    return drain;
  }

  private static Map<String, Long> limits(SettingsReader read) {
    long heap = Runtime.getRuntime().maxMemory();
    Map<String, Long> limits = new HashMap<>();
    long messageSize = read.bytes("limits.message-size", 1024, 1 << 30);
    limits.put("message-size", messageSize);
    // Ids of one byte each take up to sixteen times the room once they are parsed.
    limits.put(
        "large-messages",
        read.text("limits.large-messages").equals("auto")
            ? Math.max(messageSize, heap / 64)
            : read.bytes("limits.large-messages", messageSize, Long.MAX_VALUE / 2));
    limits.put(
        "ads-per-replica",
        read.text("limits.ads-per-replica").equals("auto")
            ? heap / (read.text("redis.uri").isEmpty() ? HEAP_PER_AD : HEAP_PER_AD_WITH_LEDGER)
            : read.number("limits.ads-per-replica", 1, 1 << 30));
    limits.put(
        "waiting-ads",
        read.text("limits.waiting-ads").equals("auto")
            ? heap / HEAP_PER_WAITING_AD
            : read.number("limits.waiting-ads", 1, 1 << 30));
    limits.put(
        "past-members",
        read.text("limits.past-members").equals("auto")
            ? heap / HEAP_PER_PAST_MEMBER
            : read.number("limits.past-members", 1, 1 << 30));
    for (String name :
        List.of(
            "ads-per-connection",
            "groups",
            "connections",
            "sockets",
            "streams-per-second",
            "changes-per-second",
            "admin-calls",
            "ads-per-admin-call",
            "spend-calls",
            "events-per-batch")) {
      limits.put(name, read.number("limits." + name, 1, Integer.MAX_VALUE));
    }
    limits.put(
        "kafka-event-ids",
        read.text("limits.kafka-event-ids").equals("auto")
            ? heap / HEAP_PER_EVENT_ID
            : read.number("limits.kafka-event-ids", 1, 1 << 28));
    limits.put("ledger-backlog", read.bytes("limits.ledger-backlog", 1024, 1L << 50));
    return Map.copyOf(limits);
  }

  private static String hostName() {
    try {
      return InetAddress.getLocalHost().getHostName();
    } catch (UnknownHostException e) {
      return "budgetcast";
    }
  }
}
