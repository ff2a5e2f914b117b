package io.budgetcast.server.kafka;

import com.google.common.base.Throwables;
import io.budgetcast.server.time.Ticker;
import io.micrometer.core.instrument.Counter;
import io.micrometer.core.instrument.Gauge;
import io.micrometer.core.instrument.MeterRegistry;
import java.time.Duration;
import java.util.EnumMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.TreeMap;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.Function;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Names what goes wrong with reading, in the log, in metrics and for operators. */
public final class Troubles {
  /** Something that has happened to a topic, after which its spend may be wrong. */
  public enum Incident {
    OFFSETS_LOST,
    LOG_TRUNCATED,
    TOPIC_MADE_ANEW,
    CLUSTER_CHANGED
  }

  /** Beyond so many, holds are only counted. */
  private static final int MOST_HOLDS_NAMED = 3;

  private static final long SHOWN_FOR = Duration.ofHours(1).toNanos();
  private static final long WARN_EVERY = Duration.ofSeconds(30).toNanos();
  private static final Logger log = LoggerFactory.getLogger(Troubles.class);

  private final Ticker ticker;
  private final Map<Incident, Counter> incidents = new EnumMap<>(Incident.class);
  private final Set<String> compacted = ConcurrentHashMap.newKeySet();
  private final Map<String, String> failures = new TreeMap<>();
  private List<String> holds = List.of();
  private List<String> elsewhere = List.of();
  private String lastIncident = "";
  private long incidentAt;
  private long warnedAt;

  public Troubles(Ticker ticker, MeterRegistry registry) {
    this.ticker = ticker;
    warnedAt = ticker.nanos() - WARN_EVERY;
    for (Incident kind : Incident.values()) {
      incidents.put(
          kind,
          Counter.builder("budgetcast.kafka.incidents")
              .description("Times that a topic was found to have lost records or been replaced")
              .tag("kind", kind.name().toLowerCase(Locale.ROOT))
              .register(registry));
    }
    Gauge.builder("budgetcast.kafka.held.partitions", this::heldPartitions)
        .description("Partitions of this replica that wait for an operator or a schema")
        .register(registry);
    Gauge.builder("budgetcast.kafka.compacted.topics", compacted::size)
        .description("Topics from which compaction can remove unread spend")
        .register(registry);
  }

  /** For an incident that halts partitions, whose holds name it for as long as it stands. */
  public void count(Incident kind) {
    Objects.requireNonNull(incidents.get(kind)).increment();
  }

  /** Takes why each of this replica's partitions that does not go on is held. */
  public synchronized void setHolds(List<String> reasons) {
    if (!holds.containsAll(reasons)
        && (holds.isEmpty() || ticker.nanos() - warnedAt >= WARN_EVERY)) {
      warnedAt = ticker.nanos();
      reasons.stream().distinct().forEach(reason -> log.error("{}", reason));
    }
    holds = reasons;
  }

  private synchronized int heldPartitions() {
    return holds.size();
  }

  /** What keeps this replica from reading at present, one line for each cause. */
  public synchronized List<String> own() {
    List<String> distinct = holds.stream().distinct().toList();
    int unnamed = distinct.size() - MOST_HOLDS_NAMED;
    return Stream.of(
            distinct.stream().limit(MOST_HOLDS_NAMED),
            Stream.of("Further partitions are held: " + unnamed).filter(line -> unnamed > 0),
            failures.values().stream())
        .flatMap(Function.identity())
        .map(line -> line.replace('\n', ' '))
        .toList();
  }

  /** Takes the same of the site's other replicas. */
  public synchronized void setElsewhere(List<String> lines) {
    elsewhere = lines;
  }

  public synchronized void report(Incident kind, String words) {
    count(kind);
    log.error("{}", words);
    lastIncident = words;
    incidentAt = ticker.nanos();
  }

  public void noteCompaction(String topic, boolean isCompacted) {
    if (!isCompacted) {
      compacted.remove(topic);
    } else if (compacted.add(topic)) {
      log.error("{}", compactionWords(topic));
    }
  }

  private static String compactionWords(String topic) {
    return "Topic "
        + topic
        + " is compacted, so Kafka can remove records before they are counted; set its cleanup.policy to delete";
  }

  /** It stands until {@link #works} is called for the same work. */
  public synchronized void failed(String work, Throwable failure) {
    String words = "Cannot " + work + " for now: " + Throwables.getRootCause(failure).getMessage();
    failures.put(work, words);
    if (ticker.nanos() - warnedAt >= WARN_EVERY) {
      warnedAt = ticker.nanos();
      log.warn("{}", words);
    }
  }

  public synchronized void works(String work) {
    failures.remove(work);
  }

  /** Empty if all is well. */
  public synchronized String problem() {
    return Stream.of(
            own().stream(),
            elsewhere.stream(),
            compacted.stream().map(Troubles::compactionWords),
            Stream.of(lastIncident)
                .filter(words -> !words.isEmpty() && ticker.nanos() - incidentAt < SHOWN_FOR))
        .flatMap(Function.identity())
        .distinct()
        .collect(Collectors.joining(". "));
  }
}
