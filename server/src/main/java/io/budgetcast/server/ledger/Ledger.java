package io.budgetcast.server.ledger;

import com.google.common.collect.Lists;
import io.budgetcast.server.limit.Limit;
import io.budgetcast.server.limit.Refusal;
import io.budgetcast.server.redis.Redis;
import io.budgetcast.server.store.FlushProgress;
import io.budgetcast.server.store.Series;
import io.budgetcast.server.time.Futures;
import io.budgetcast.server.time.Ticker;
import io.micrometer.core.instrument.Gauge;
import io.micrometer.core.instrument.MeterRegistry;
import java.time.Duration;
import java.time.temporal.ChronoUnit;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.OptionalLong;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionStage;
import java.util.function.BooleanSupplier;
import java.util.function.LongSupplier;
import java.util.function.Supplier;
import java.util.stream.Collectors;
import java.util.stream.IntStream;

/**
 * A site's ledger in Redis, as one replica sees it. It exists before Redis can be reached, fails
 * quickly until then, and keeps itself connected and checked through {@link #maintain}.
 */
public final class Ledger implements AutoCloseable {

  private static final long CUT_OFF_AFTER = Duration.ofSeconds(2).toNanos();

  /**
   * Ads are polled for this long after news of a late flush, whose last writes may be under way.
   */
  private static final long LATE_FLUSH_SETTLING = Duration.ofSeconds(2).toNanos();

  /** Kafka's readers tell the time by their own estimates of Redis' clock. */
  private static final long CLOCK_MARGIN = Duration.ofSeconds(1).toNanos();

  public final Redis redis;
  public final GapDetector gaps;
  public final News news;
  final Epochs epochs;
  final Limit backlogLimit;
  final long replicaId;

  private final String site;
  private final BooleanSupplier hasStore;
  private final Supplier<Optional<String>> joining;
  private final LedgerClock clock;
  private final ShardChecks checks;
  private final RoundChecker checker;

  private volatile Round round = Round.NONE;
  private volatile Set<Long> readable = Set.of();
  private volatile long checkedAt;
  private volatile long workingAt;
  private volatile OptionalLong refusingSince = OptionalLong.empty();
  private volatile OptionalLong laggingAt = OptionalLong.empty();
  private volatile OptionalLong kafkaReadUntil = OptionalLong.empty();

  /**
   * {@code hasStore} tells whether this replica can reach Cassandra, and {@code joining} why the
   * site may not count yet.
   */
  public Ledger(
      LedgerSettings settings,
      String site,
      BooleanSupplier hasStore,
      Supplier<Optional<String>> joining,
      Limit backlogLimit,
      Ticker ticker,
      LongSupplier random,
      MeterRegistry registry) {

    this.site = site;
    this.hasStore = hasStore;
    this.joining = joining;
    this.backlogLimit = backlogLimit;
    clock = new LedgerClock(ticker);
    replicaId = random.getAsLong();
    checkedAt = ticker.nanos() - CUT_OFF_AFTER;
    workingAt = checkedAt;
    gaps = new GapDetector(ticker);
    epochs = new Epochs(registry);
    redis = new Redis(settings.redis());
    news = new News(redis, settings.redis().uri().getDatabase(), epochs, gaps);
    checks = new ShardChecks(redis, settings, site, epochs, hasStore, random, replicaId);
    checker =
        new RoundChecker(
            settings,
            redis,
            checks,
            epochs,
            news,
            gaps,
            clock,
            (index, replayable) -> new Shard(redis, settings, site, index, replayable),
            this::publish);
    Gauge.builder(
            "budgetcast.ledger.backlog",
            () -> states().stream().mapToLong(ShardState::backlogBytes).max().orElse(0))
        .baseUnit("bytes")
        .description("What the fullest shard has yet to flush or forward")
        .register(registry);
    Gauge.builder("budgetcast.ledger.backlog.share", this::backlogShare)
        .description("How much of its limit the backlog of all shards takes")
        .register(registry);
    Gauge.builder("budgetcast.ledger.up", () -> unreachable().isEmpty() ? 1 : 0)
        .description("1 while Redis answers")
        .register(registry);
  }

  /** Why Redis cannot be used at all. */
  public Optional<String> unreachable() {
    return clock.nanos() - checkedAt < CUT_OFF_AFTER
        ? Optional.empty()
        : Optional.of(redis.lastProblem());
  }

  /** Why a Redis that answers has been unfit for work for more than a moment. */
  public Optional<String> recovering() {
    return clock.nanos() - workingAt < CUT_OFF_AFTER || unreachable().isPresent()
        ? Optional.empty()
        : joining.get().or(() -> Optional.of("the ledger in Redis is being set up from Cassandra"));
  }

  /** Since when spend is refused, for lack of room or during recovery, by a Redis that answers. */
  public OptionalLong refusingSince() {
    return unreachable().isPresent() ? OptionalLong.empty() : refusingSince;
  }

  /** The last moment at which this site's own ledger is known to have been counting. */
  public long countingAt() {
    return Math.min(refusingSince.orElse(checkedAt), laggingAt.orElse(Long.MAX_VALUE));
  }

  /**
   * Up to when all spend has been counted, if some since is refused or waits in Kafka for too long.
   */
  public OptionalLong countedUntil() {
    return laggingAt.isPresent() ? OptionalLong.of(countingAt()) : refusingSince();
  }

  /** Takes the moment up to which Kafka has been read, and whether that is too long ago. */
  public void noteLag(long readUntil, boolean tooLong) {
    kafkaReadUntil = OptionalLong.of(readUntil);
    laggingAt = tooLong ? kafkaReadUntil : OptionalLong.empty();
  }

  /**
   * Whether the site has read Kafka up to a moment after the last gap, and so after the last change
   * of epoch. Then the stores hold every record that this replica has heard of before the gap. A
   * replica without topics cannot tell.
   */
  public boolean kafkaReadSinceGap() {
    OptionalLong readUntil = kafkaReadUntil;
    return readUntil.isPresent()
        && readUntil.getAsLong() - gaps.coverage().gapFreeSince() > CLOCK_MARGIN;
  }

  /** How long before the last check any replica of the site could last reach Cassandra. */
  public Duration storeLastSeen() {
    return states().stream()
        .map(ShardState::storeSeen)
        .findFirst()
        .orElse(ChronoUnit.FOREVER.getDuration());
  }

  /** Whether this replica is the one that does the site's recovery and membership at present. */
  public boolean steward() {
    return connected() && states().get(0).steward();
  }

  public Ticker clock() {
    return clock;
  }

  /** As of the last round of checks; empty before the first. */
  public List<ShardState> states() {
    return round.states();
  }

  /** The present epoch of each shard. */
  public Set<Long> liveEpochs() {
    return round.epochs();
  }

  /** How many batches each of those has. */
  public Map<Long, Long> liveBatches() {
    return states().stream().collect(Collectors.toMap(ShardState::epoch, ShardState::batches));
  }

  /**
   * The epochs whose sums can be had from Redis. A read of Cassandra that begins afterwards has all
   * that came before them.
   */
  public Set<Long> readableEpochs() {
    return unreachable().isPresent() ? Set.of() : readable;
  }

  /**
   * For each of up to a few hundred ads, its snapshot in every shard from quarter {@code first} to
   * {@code last}. It fails unless all shards are in these epochs.
   */
  public CompletionStage<List<List<Shard.Snapshot>>> read(
      long[] adIds, int first, int last, Set<Long> inEpochs) {
    if (inEpochs.isEmpty()) {
      return CompletableFuture.failedFuture(unavailable());
    }
    return Futures.all(round.shards(), shard -> shard.read(adIds, first, last, inEpochs))
        .thenApply(
            byShard ->
                IntStream.range(0, adIds.length)
                    .mapToObj(ad -> Lists.transform(byShard, snapshots -> snapshots.get(ad)))
                    .toList());
  }

  /** Takes what Cassandra holds: the keyspace's identity, and how far the epochs are flushed. */
  public void learn(String deployment, Map<Series, FlushProgress> flushed) {
    checks.setDeployment(deployment);
    flushed.forEach(
        (series, progress) -> {
          if (series.site().equals(site)) {
            epochs.reachedInCassandra(series.epoch(), progress.batches());
          }
        });
  }

  /** Has every ad read again, since Cassandra has sums that were never published here. */
  public void readAdsAgain() {
    gaps.breakUntil(clock.nanos() + LATE_FLUSH_SETTLING);
  }

  Round round() {
    return round;
  }

  /** The last round, or a {@link Refusal} if this replica may not count batches now. */
  Round roundToCountIn() {
    Round current = round;
    if (!connected() || !mayCount()) {
      throw unavailable();
    }
    return current;
  }

  void noteRefusalForMemory() {
    checker.noteRefusalForMemory();
  }

  double backlogShare() {
    return (double) round.backlogBytes() / backlogLimit.value();
  }

  /** None while Redis is away. */
  List<ShardQueue> queues() {
    return connected()
        ? round.shards().stream().map(shard -> new ShardQueue(redis, shard)).toList()
        : List.of();
  }

  /** Whether the last round of checks has found a Redis that can be used. */
  public boolean connected() {
    return !checker.failing() && !round.shards().isEmpty();
  }

  private boolean mayCount() {
    return !epochs.rescuing() && joining.get().isEmpty();
  }

  private Refusal unavailable() {
    return connected()
        ? joining.get().map(Refusal::unavailable).orElseGet(Shard::beingSetUp)
        : Refusal.unavailable(redis.lastProblem());
  }

  /**
   * Makes the first attempt to connect. It throws {@link IllegalArgumentException} for a Redis that
   * must not be used.
   */
  public void start() {
    checker.start();
  }

  /** Connects if need be, and checks every shard. It blocks; call it several times a second. */
  public void maintain() {
    maintain(ShardChecks.Order.NONE, Set.of());
  }

  /** The same, with an order for the shards that are still in one of these epochs. */
  void maintain(ShardChecks.Order order, Set<Long> ordered) {
    checker.maintain(order, ordered);
  }

  private void publish(Round checked) {
    boolean counting = mayCount() && checked.states().stream().allMatch(ShardState::open);
    boolean settled = checked.states().stream().allMatch(ShardState::settled);
    if (settled && !epochs.rescuing()) {
      epochs.dropSettled();
    }
    // Before the round, so that a batch which counts can be read at once.
    readable = counting && settled && !epochs.beingMended ? checked.epochs() : Set.of();
    round = checked;
    refusingSince =
        checked.noMemory() || !counting || checked.backlogBytes() >= backlogLimit.value()
            ? OptionalLong.of(refusingSince.orElseGet(clock::nanos))
            : OptionalLong.empty();
    checkedAt = clock.nanos();
    // Without Cassandra nothing can settle, and trackers must still reach this replica.
    if (counting && (settled || !hasStore.getAsBoolean())) {
      workingAt = checkedAt;
    }
  }

  @Override
  public void close() {
    checker.close();
  }
}
