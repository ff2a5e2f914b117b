package io.budgetcast.server.kafka;

import com.google.common.util.concurrent.Uninterruptibles;
import io.budgetcast.server.ingest.RunRecorder;
import io.budgetcast.server.ledger.Ledger;
import io.budgetcast.server.ledger.Offsets;
import io.budgetcast.server.limit.Limit;
import io.budgetcast.server.limit.Refusal;
import io.budgetcast.server.store.OffsetStore;
import io.budgetcast.v1.KafkaState;
import io.micrometer.core.instrument.Counter;
import io.micrometer.core.instrument.Gauge;
import io.micrometer.core.instrument.MeterRegistry;
import java.time.Duration;
import java.util.Optional;
import java.util.concurrent.CompletionException;
import java.util.concurrent.locks.LockSupport;
import org.apache.kafka.common.KafkaException;
import org.jspecify.annotations.Nullable;

/**
 * Reads the topics into the ledger, on a thread of its own, whether or not the brokers can be
 * reached yet.
 */
public final class KafkaIngest implements AutoCloseable {
  private static final String WORK = "count spend from Kafka";
  private static final Duration AFTER_FAILURE = Duration.ofMillis(250);

  /** A replica that has been failing for this long leaves its partitions to the others. */
  private static final long LEAVE_AFTER = Duration.ofSeconds(5).toNanos();

  /** Without a backlog, polls begin so far apart, since each costs a script for each partition. */
  private static final long SMALL_POLLS_APART = Duration.ofMillis(10).toNanos();

  private final Partition.Tools tools;
  private final Offsets offsets;
  private final OffsetStore store;
  private final Limit eventIds;
  private final Troubles troubles;
  private final Lag lag;
  private final MeterRegistry registry;
  private final Thread thread = new Thread(this::run, "budgetcast-kafka");
  private volatile @Nullable Topics topics;
  private volatile @Nullable TopicReader reader;
  private volatile boolean closed;

  public KafkaIngest(
      KafkaSettings settings,
      Ledger ledger,
      RunRecorder recorder,
      Offsets offsets,
      OffsetStore store,
      Limit eventIds,
      MeterRegistry registry) {
    this.offsets = offsets;
    this.store = store;
    this.eventIds = eventIds;
    this.registry = registry;
    troubles = new Troubles(ledger.clock(), registry);
    tools =
        new Partition.Tools(
            settings,
            RecordFormat.of(settings),
            recorder,
            new SetAside(settings, troubles, ledger.clock(), registry),
            records("counted"),
            records("skipped"),
            records("repeated"),
            ledger.clock());
    lag =
        new Lag(
            settings,
            name -> Optional.ofNullable(topics).map(known -> known.find(name)).orElse(null),
            offsets,
            ledger);
    Gauge.builder("budgetcast.kafka.lag", () -> lag.millis() / 1000.0)
        .baseUnit("seconds")
        .description("The age of the oldest record that the site may not have counted")
        .register(registry);
    thread.setDaemon(true);
  }

  private Counter records(String outcome) {
    return Counter.builder("budgetcast.kafka.records")
        .description("Good records that this replica has read, by what became of them")
        .tag("outcome", outcome)
        .register(registry);
  }

  public void start() {
    thread.start();
  }

  /** It blocks, and throws if Redis fails; call it a few times a second. */
  public void updateLag() {
    lag.update();
  }

  public KafkaState state() {
    return KafkaState.newBuilder()
        .setLagMillis(lag.millis())
        .setProblem(troubles.problem())
        .build();
  }

  /**
   * Making a client fails while the brokers' names do not resolve, and a client may fail for good.
   */
  private void run() {
    while (!closed) {
      try (Topics known = new Topics(tools.settings(), store, troubles, tools.clock());
          TopicReader own = new TopicReader(tools, known, offsets, troubles, eventIds)) {
        topics = known;
        reader = own;
        read(own);
      } catch (RuntimeException e) {
        failed(e);
        LockSupport.parkNanos(closed ? 0 : LEAVE_AFTER);
      }
    }
    tools.setAside().close();
  }

  private void read(TopicReader own) {
    long workedAt = tools.clock().nanos();
    while (!closed) {
      long began = tools.clock().nanos();
      try {
        boolean backlog = own.turn();
        workedAt = tools.clock().nanos();
        troubles.works(WORK);
        if (!backlog) {
          LockSupport.parkNanos(began + SMALL_POLLS_APART - workedAt);
        }
      } catch (KafkaException | CompletionException | Refusal e) {
        failed(e);
        own.forget();
        if (tools.clock().nanos() - workedAt > LEAVE_AFTER) {
          own.leave();
        }
        LockSupport.parkNanos(AFTER_FAILURE.toNanos());
      }
    }
  }

  private void failed(RuntimeException failure) {
    if (!closed) {
      troubles.failed(WORK, failure);
    }
  }

  /** Leaves the group, so that the others need not wait for this replica's session to end. */
  @Override
  public void close() {
    closed = true;
    TopicReader own = reader;
    if (own != null) {
      own.wake();
    }
    LockSupport.unpark(thread);
    Uninterruptibles.joinUninterruptibly(thread, Duration.ofSeconds(3));
  }
}
