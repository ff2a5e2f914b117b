package io.budgetcast.server.kafka.read;

import com.google.common.util.concurrent.Uninterruptibles;
import io.budgetcast.server.kafka.KafkaSettings;
import io.budgetcast.server.kafka.RecordReaders;
import io.budgetcast.server.kafka.SetAside;
import io.budgetcast.server.kafka.Troubles;
import io.budgetcast.server.kafka.count.CreditQueue;
import io.budgetcast.server.kafka.count.IdBackfill;
import io.budgetcast.server.kafka.count.RecordMeters;
import io.budgetcast.server.kafka.count.RepeatFilter;
import io.budgetcast.server.kafka.count.RunCounter;
import io.budgetcast.server.kafka.count.StrayLog;
import io.budgetcast.server.kafka.mapping.Present;
import io.budgetcast.server.kafka.topics.OperatorOrders;
import io.budgetcast.server.kafka.topics.SiteOrders;
import io.budgetcast.server.kafka.topics.Topics;
import io.budgetcast.server.ledger.BatchCounter;
import io.budgetcast.server.ledger.IdLog;
import io.budgetcast.server.ledger.Ledger;
import io.budgetcast.server.ledger.Offsets;
import io.budgetcast.server.ledger.ReaderProblems;
import io.budgetcast.server.limit.Limit;
import io.budgetcast.server.limit.Refusal;
import io.budgetcast.server.store.CreditQueueStore;
import io.budgetcast.server.store.OffsetStore;
import io.budgetcast.server.time.Ticker;
import io.budgetcast.v1.KafkaState;
import io.micrometer.core.instrument.Gauge;
import io.micrometer.core.instrument.MeterRegistry;
import java.time.Duration;
import java.util.Optional;
import java.util.concurrent.CompletionException;
import java.util.concurrent.locks.LockSupport;
import java.util.function.LongSupplier;
import java.util.function.Supplier;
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

  /** How long a record waits for a new schema before its partition makes room for the others. */
  private static final Duration SCHEMA_PATIENCE = Duration.ofMillis(100);

  /** The site's stores, as far as reading Kafka needs them. */
  public record Stores(
      Ledger ledger,
      BatchCounter counter,
      Offsets offsets,
      OffsetStore starts,
      SiteOrders orders,
      StrayLog strays,
      CreditQueueStore credits) {}

  private final ReaderTools tools;
  private final OffsetStore store;
  private final ReaderProblems problems;
  private final Troubles troubles;
  private final RecordMeters meters;
  private final Lag lag;
  private final Thread thread = new Thread(this::run, "budgetcast-kafka");
  private volatile @Nullable Topics topics;
  private volatile @Nullable TopicReader reader;
  private volatile boolean closed;

  public KafkaIngest(
      KafkaSettings settings,
      Stores stores,
      Limit eventIds,
      Ticker replicaClock,
      LongSupplier random,
      MeterRegistry registry) {
    Ticker clock = stores.ledger().clock();
    store = stores.starts();
    problems = new ReaderProblems(stores.ledger());
    troubles = new Troubles(clock, registry);
    meters = new RecordMeters(registry);
    lag =
        new Lag(
            settings,
            name -> Optional.ofNullable(topics).map(known -> known.find(name)).orElse(null),
            stores.offsets(),
            stores.ledger());
    Supplier<Present> present = () -> new Present(clock.epochMillis(), replicaClock.epochMillis());
    SetAside setAside = new SetAside(settings, troubles, clock, registry);
    IdLog idLog = new IdLog(stores.ledger());
    RepeatFilter filter =
        new RepeatFilter(
            settings.eventIdsFor(), idLog, eventIds, lag::countedUntil, random, registry);
    CreditQueue credits =
        new CreditQueue(
            stores.credits(), setAside, settings.eventIdsFor(), lag::countedUntil, registry);
    tools =
        new ReaderTools(
            settings,
            stores.offsets(),
            stores.orders(),
            new RecordReaders(settings, SCHEMA_PATIENCE, clock),
            new RunCounter(stores.counter(), filter, credits, setAside, meters, clock),
            new IdBackfill(settings, idLog, filter, stores.strays(), eventIds, present, clock),
            credits,
            setAside,
            stores.strays(),
            troubles,
            present,
            clock);
    Gauge.builder("budgetcast.kafka.lag", () -> lag.millis() / 1000.0)
        .baseUnit("seconds")
        .description("The age of the oldest record that the site may not have counted")
        .register(registry);
    thread.setDaemon(true);
  }

  public void start() {
    thread.start();
  }

  /** It blocks, and throws if Redis fails; call it a few times a second. */
  public void updateLag() {
    lag.update();
    troubles.setElsewhere(problems.exchange(troubles.own()));
  }

  /** It blocks; call it a few times a second. */
  public void copyBadRecords() {
    tools.setAside().deliver();
  }

  /** It blocks, and throws if a store fails; call it about once a second. */
  public void applyCredits(CreditQueue.Creditor creditor) {
    tools.credits().apply(creditor);
  }

  /** Throws a {@link Refusal} while the brokers have not been reached. */
  public OperatorOrders operatorOrders() {
    Topics known = topics;
    if (known == null || known.all().isEmpty()) {
      throw Refusal.unavailable("this replica has found no topic yet. " + troubles.problem());
    }
    return new OperatorOrders(tools.settings(), known, tools.orders(), tools.offsets());
  }

  public KafkaState state() {
    long millis = lag.millis();
    return KafkaState.newBuilder()
        .setLagMillis(millis)
        .setTooFarBehind(millis > tools.settings().maxLag().toMillis())
        .setProblem(troubles.problem())
        .setUnusableTimes(meters.unusableTimes())
        .build();
  }

  /**
   * Making a client fails while the brokers' names do not resolve, and a client may fail for good.
   */
  private void run() {
    while (!closed) {
      try (Topics known = new Topics(tools.settings(), store, troubles, tools.clock());
          TopicReader own = new TopicReader(tools, known)) {
        topics = known;
        reader = own;
        read(own);
      } catch (RuntimeException e) {
        failed(e);
        LockSupport.parkNanos(closed ? 0 : LEAVE_AFTER);
      }
    }
    tools.counter().close();
    tools.readers().close();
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
