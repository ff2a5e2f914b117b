package io.budgetcast.server.ledger;

import com.google.common.primitives.Longs;
import io.budgetcast.server.dispatch.Limit;
import io.budgetcast.server.dispatch.Refusal;
import io.budgetcast.server.dispatch.Stages;
import io.budgetcast.server.dispatch.Ticker;
import io.budgetcast.server.redis.Redis;
import io.budgetcast.server.redis.Script;
import io.lettuce.core.RedisException;
import io.micrometer.core.instrument.Gauge;
import io.micrometer.core.instrument.MeterRegistry;
import java.nio.ByteBuffer;
import java.time.Duration;
import java.util.List;
import java.util.Objects;
import java.util.Optional;
import java.util.OptionalLong;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionException;
import java.util.concurrent.CompletionStage;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.function.BooleanSupplier;
import java.util.function.LongSupplier;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * A site's ledger in Redis. It exists before Redis can be reached, fails quickly until then, and
 * keeps itself connected and checked through {@link #maintain}.
 */
public final class Ledger implements AutoCloseable {
  private static final Script CHECK = new Script(Ledger.class, "check");

  /**
   * Takes what any replica of the site publishes. It is called on Redis' thread, and must be quick.
   */
  public interface Listener {
    void spent(Entry entry);

    void budgetsChanged(long[] adIds);

    /** Something may have been missed. */
    void interrupted();
  }

  private static final int CLUSTER_SHARDS = 8;
  private static final byte BUDGETS_CHANGED = 'B';
  private static final long CUT_OFF_AFTER = Duration.ofSeconds(2).toNanos();

  /** After a loss ads are polled for this long, in which the lost sums reach Cassandra. */
  private static final long SETTLING = Duration.ofSeconds(6).toNanos();

  private static final Logger log = LoggerFactory.getLogger(Ledger.class);

  public final Redis redis;
  public final Hearing hearing;
  private final LedgerSettings settings;
  private final String site;
  private final BooleanSupplier hasStore;
  private final Limit backlogLimit;
  private final Ticker ticker;
  private final LongSupplier random;
  private final Epochs epochs;
  private final List<Listener> listeners = new CopyOnWriteArrayList<>();
  private volatile List<Shard> shards = List.of();
  private volatile long checkedAt;
  private volatile long fullestBacklog;
  private volatile long storeSeenMillisAgo = Long.MAX_VALUE;
  private volatile OptionalLong fullSince = OptionalLong.empty();
  private volatile boolean failing;
  private volatile boolean closed;
  private long announcedBreak;

  /** {@code hasStore} tells whether this replica can reach Cassandra. */
  public Ledger(
      LedgerSettings settings,
      String site,
      LedgerStore store,
      BooleanSupplier hasStore,
      Limit backlogLimit,
      Ticker ticker,
      LongSupplier random,
      MeterRegistry registry) {
    this.settings = settings;
    this.site = site;
    this.hasStore = hasStore;
    this.backlogLimit = backlogLimit;
    this.ticker = ticker;
    this.random = random;
    checkedAt = ticker.nanos() - CUT_OFF_AFTER;
    hearing = new Hearing(ticker);
    epochs = new Epochs(site, store, registry);
    redis = new Redis(settings.redis());
    Gauge.builder("budgetcast.ledger.backlog", () -> fullestBacklog)
        .baseUnit("bytes")
        .description("What the fullest shard has yet to flush or forward")
        .register(registry);
    Gauge.builder(
            "budgetcast.ledger.backlog.share", () -> (double) fullestBacklog / backlogPerShard())
        .description("How much of its limit the fullest shard's backlog takes")
        .register(registry);
    Gauge.builder("budgetcast.ledger.up", () -> problem().isEmpty() ? 1 : 0)
        .description("1 while Redis answers")
        .register(registry);
  }

  public void addListener(Listener listener) {
    listeners.add(listener);
  }

  public Optional<String> problem() {
    return ticker.nanos() - checkedAt < CUT_OFF_AFTER
        ? Optional.empty()
        : Optional.of(redis.lastProblem());
  }

  /** Since when spend is refused for lack of room, by a Redis that answers. */
  public OptionalLong fullSince() {
    return problem().isPresent() ? OptionalLong.empty() : fullSince;
  }

  /** How long before the last check any replica of the site could last reach Cassandra. */
  public Duration storeLastSeen() {
    return Duration.ofMillis(storeSeenMillisAgo);
  }

  /**
   * Completes with whether the batch is a duplicate, or fails with a {@link Refusal} or {@link
   * SumOverflow}.
   */
  public CompletionStage<Boolean> record(Batch.Header header, Batch batch) {
    List<Shard> all = shards;
    if (all.isEmpty() || failing) {
      return CompletableFuture.failedFuture(Refusal.unavailable(redis.lastProblem()));
    }
    // The choice is part of the stored format: a source's seen sequences are in its shard.
    Shard shard = all.get(Math.floorMod(header.source().hashCode(), all.size()));
    long epoch = shard.epoch();
    // Sites that filled up during a partition must still take each other's batches, or none could
    // empty.
    long mostBacklog = backlogPerShard() * (header.forwarded() ? settings.sites() : 1);
    return shard
        .record(header, batch, epoch, epochs.highest(epoch), mostBacklog)
        .thenApply(
            reply ->
                switch (reply.text(0)) {
                  case "counted" -> {
                    epochs.reached(epoch, reply.number(1));
                    yield false;
                  }
                  case "duplicate" -> true;
                  case "overflow" -> throw new SumOverflow(reply.wide(1), reply.wide(2));
                  case "full" ->
                      throw backlogLimit.refuse(
                          "too much spend is waiting for Cassandra or another site");
                  case "gaps" ->
                      throw new Refusal(
                          Refusal.Kind.LIMIT,
                          "the source has left 100,000 gaps in its sequence; send the missing batches, or number them 1, 2, 3");
                  default -> throw Shard.lost();
                });
  }

  /** One ad in every shard, with the quarters from {@code first} to {@code last}. */
  public CompletionStage<List<Shard.Snapshot>> read(long adId, int first, int last) {
    List<Shard> all = shards;
    return all.isEmpty()
        ? CompletableFuture.failedFuture(Refusal.unavailable(redis.lastProblem()))
        : Stages.all(all, shard -> shard.read(adId, first, last));
  }

  /** Tells every replica of the site, this one too. */
  public CompletionStage<Long> announce(long[] adIds) {
    ByteBuffer message = ByteBuffer.allocate(1 + adIds.length * Long.BYTES).put(BUDGETS_CHANGED);
    message.asLongBuffer().put(adIds);
    return redis.call(open -> open.data().publish(Script.bytes(redis.channel()), message.array()));
  }

  List<Shard> shards() {
    return shards;
  }

  /** The epochs whose sums can be had from Redis. */
  public Set<Long> liveEpochs() {
    return problem().isPresent()
        ? Set.of()
        : shards.stream().map(Shard::epoch).collect(Collectors.toSet());
  }

  /**
   * Makes the first attempt to connect. It throws {@link IllegalArgumentException} for a Redis that
   * must not be used.
   */
  public void start() {
    try {
      check();
    } catch (RedisException | CompletionException e) {
      fail(redis.describe(e));
      Optional<String> wrong = redis.misconfiguration(e);
      if (wrong.isPresent()) {
        throw new IllegalArgumentException("budgetcast.redis: " + wrong.get(), e);
      }
    }
  }

  /** Connects if need be, and checks every shard. It blocks; call it several times a second. */
  public void maintain() {
    try {
      check();
    } catch (RedisException | CompletionException e) {
      fail(redis.describe(e));
    } catch (IllegalArgumentException e) {
      fail(String.valueOf(e.getMessage()));
    }
    if (problem().isPresent() && hasStore.getAsBoolean()) {
      epochs.writeCopies();
    }
    long unbrokenSince = hearing.standing().unbrokenSince();
    if (unbrokenSince != announcedBreak) {
      announcedBreak = unbrokenSince;
      listeners.forEach(Listener::interrupted);
    }
  }

  private void check() {
    if (hasStore.getAsBoolean()) {
      epochs.settle();
    }
    List<Shard> all = shards;
    if (redis.connections() == null) {
      boolean cluster = redis.connect(this::hear).cluster();
      hearing.restart();
      if (closed) {
        redis.close();
      }
      if (all.isEmpty()) {
        all =
            IntStream.range(
                    0, settings.shards() > 0 ? settings.shards() : cluster ? CLUSTER_SHARDS : 1)
                .mapToObj(index -> new Shard(redis, settings, site, index))
                .toList();
      }
    }
    Redis.Connections open = Objects.requireNonNull(redis.connections());
    open.inspect();
    long backlog = 0;
    boolean foundEmpty = false;
    boolean hears = true;
    boolean outOfMemory = false;
    for (Shard shard : all) {
      long sentAt = ticker.nanos();
      Script.Reply reply = check(shard, shard.epoch(), all.size());
      if (reply.number(2) < epochs.highest(reply.wide(1)) && reply.wide(1) != shard.epoch()) {
        // It may be an old copy, of an epoch that is known to have gone further.
        reply = check(shard, reply.wide(1), all.size());
      }
      long epoch = reply.wide(1);
      foundEmpty |= shard.epoch() == 0 && reply.text(0).equals("created");
      if (shard.epoch() != 0 && shard.epoch() != epoch) {
        epochs.ended(shard.index, shard.epoch());
      }
      if (epochs.rescuing()) {
        hearing.breakUntil(ticker.nanos() + SETTLING);
        // Before the new epoch is read from, so that no status is worked out without these sums.
        epochs.settle();
      }
      shard.adopt(epoch);
      epochs.flushed(epoch, reply.number(4));
      hears &= hearing.checked(shard.index, epoch, reply.number(2), sentAt);
      backlog = Math.max(backlog, reply.number(3));
      storeSeenMillisAgo = reply.number(5);
      outOfMemory |= open.masterOf(shard.queueKey()).info().outOfMemory();
      String policy = open.masterOf(shard.queueKey()).info().evictionPolicy();
      if (!policy.equals("noeviction")) {
        throw new IllegalArgumentException(
            "budgetcast.redis: Redis at "
                + settings.redis()
                + " cannot be used: its maxmemory-policy is "
                + policy
                + ", which can drop spend; set noeviction");
      }
    }
    shards = all;
    fullestBacklog = backlog;
    fullSince =
        outOfMemory || backlog >= backlogPerShard()
            ? OptionalLong.of(fullSince.orElseGet(ticker::nanos))
            : OptionalLong.empty();
    checkedAt = ticker.nanos();
    if (foundEmpty) {
      epochs.foundEmpty(liveEpochs());
    }
    if (!hears) {
      fail("the subscription to Redis at " + settings.redis() + " has missed messages");
    } else if (failing) {
      failing = false;
      log.info("Connected to Redis at {}", settings.redis());
    }
  }

  private Script.Reply check(Shard shard, long knownEpoch, int shardCount) {
    List<?> arguments =
        List.of(
            Longs.toByteArray(knownEpoch),
            epochs.highest(knownEpoch),
            Longs.toByteArray(random.getAsLong() | 1),
            site,
            shardCount,
            hasStore.getAsBoolean() ? 1 : 0,
            redis.channel());
    Script.Reply reply = redis.runControl(CHECK, shard.keys, arguments);
    if (reply.text(0).equals("wrong")) {
      throw new IllegalArgumentException(
          "budgetcast.redis: Redis at " + settings.redis() + " cannot be used: " + reply.text(1));
    }
    return reply;
  }

  private void hear(byte[] message) {
    hearing.heardAnything();
    if (message.length > 0 && message[0] == Entry.KIND) {
      Entry entry = new Entry(message);
      epochs.heard(entry);
      listeners.forEach(listener -> listener.spent(entry));
      hearing.heardBatch(entry.epoch(), entry.number());
    } else if (message.length > 0 && message[0] == BUDGETS_CHANGED) {
      long[] adIds = new long[message.length / Long.BYTES];
      ByteBuffer.wrap(message).position(1).asLongBuffer().get(adIds);
      listeners.forEach(listener -> listener.budgetsChanged(adIds));
    }
  }

  private void fail(String problem) {
    redis.disconnect(problem);
    if (!failing && !closed) {
      log.warn("{}", problem);
    }
    failing = true;
  }

  private long backlogPerShard() {
    return backlogLimit.value() / Math.max(1, shards.size());
  }

  @Override
  public void close() {
    closed = true;
    redis.close();
  }
}
