package io.budgetcast.server.ledger;

import io.budgetcast.server.redis.Redis;
import io.budgetcast.server.redis.ServerInfo;
import io.budgetcast.server.time.Futures;
import io.lettuce.core.RedisException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.CompletionException;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.function.BiFunction;
import java.util.function.Consumer;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Keeps a replica connected to its site's Redis, and checks all shards in rounds. */
final class RoundChecker {
  private static final int CLUSTER_SHARDS = 8;

  /** A batch for which Redis had no memory comes again within this time, if its tracker lives. */
  private static final Duration TRACKERS_RETRY_WITHIN = Duration.ofSeconds(8);

  private static final Logger log = LoggerFactory.getLogger(RoundChecker.class);

  private final LedgerSettings settings;
  private final Redis redis;
  private final ShardChecks checks;
  private final Epochs epochs;
  private final News news;
  private final GapDetector gaps;
  private final LedgerClock clock;
  private final BiFunction<Integer, Boolean, Shard> newShard;
  private final Consumer<Round> onRound;
  private final AtomicBoolean refusedForMemory = new AtomicBoolean();
  private List<Shard> shards = List.of();
  private volatile boolean failing;
  private volatile boolean closed;

  RoundChecker(
      LedgerSettings settings,
      Redis redis,
      ShardChecks checks,
      Epochs epochs,
      News news,
      GapDetector gaps,
      LedgerClock clock,
      BiFunction<Integer, Boolean, Shard> newShard,
      Consumer<Round> onRound) {
    this.settings = settings;
    this.redis = redis;
    this.checks = checks;
    this.epochs = epochs;
    this.news = news;
    this.gaps = gaps;
    this.clock = clock;
    this.newShard = newShard;
    this.onRound = onRound;
  }

  /** Whether the last round could not be finished. */
  boolean failing() {
    return failing;
  }

  void noteRefusalForMemory() {
    refusedForMemory.set(true);
  }

  synchronized void start() {
    try {
      check(ShardChecks.Order.NONE, Set.of());
    } catch (RedisException | CompletionException e) {
      Optional<String> wrong = redis.misconfiguration(e);
      if (wrong.isPresent()) {
        throw new IllegalArgumentException("budgetcast.redis: " + wrong.get(), e);
      }
      fail(redis.describe(e));
    }
  }

  synchronized void maintain(ShardChecks.Order order, Set<Long> ordered) {
    try {
      check(order, ordered);
    } catch (RedisException | CompletionException e) {
      fail(redis.misconfiguration(e).orElseGet(() -> redis.describe(e)));
    } catch (IllegalArgumentException e) {
      fail(String.valueOf(e.getMessage()));
    }
    news.announceBreak();
  }

  private void check(ShardChecks.Order order, Set<Long> ordered) {
    Redis.Connections open = connect();
    List<Shard> checked = withReplayable(shards.isEmpty() ? newShards(open.cluster()) : shards);
    int bySource = (int) checked.stream().filter(shard -> !shard.replayable).count();
    List<Long> strangers = epochs.strangers();
    boolean refused = refusedForMemory.getAndSet(false);
    List<ShardState> states = new ArrayList<>();
    boolean hears = true;
    boolean noMemory = false;
    for (Shard shard : checked) {
      long sentAt = clock.nanos();
      ServerInfo server = open.masterOf(shard.stem).info();
      ShardState state = checks.check(shard, bySource, server, order, ordered, refused);
      states.add(state);
      hears &= gaps.checked(shard.index, state.epoch(), state.batches(), sentAt);
      noMemory |=
          server.outOfMemory() || state.refusedForMemory().compareTo(TRACKERS_RETRY_WITHIN) < 0;
      if (shard.index == 0) {
        clock.set(state.redisMillis(), sentAt);
      }
    }
    if (shards.isEmpty() && states.stream().limit(bySource).anyMatch(ShardState::wasEmpty)) {
      epochs.foundEmptyAtStart();
    }
    epochs.dropStrangers(strangers);
    shards = checked;
    onRound.accept(new Round(shards, states, noMemory));
    if (!hears) {
      fail("the subscription to Redis at " + settings.redis() + " has missed messages");
    } else if (failing) {
      failing = false;
      log.info("Connected to Redis at {}", settings.redis());
    }
  }

  private Redis.Connections connect() {
    Redis.Connections open = redis.connections();
    if (open != null) {
      open.inspect();
      return open;
    }
    open = redis.connect(news::hear);
    gaps.restart();
    if (closed) {
      redis.close();
    }
    return open;
  }

  private List<Shard> newShards(boolean cluster) {
    int count = settings.shards() > 0 ? settings.shards() : cluster ? CLUSTER_SHARDS : 1;
    return IntStream.range(0, count).mapToObj(index -> newShard.apply(index, false)).toList();
  }

  /** A replica that reads no topic must still count and flush what others have read, or did. */
  private List<Shard> withReplayable(List<Shard> known) {
    if (known.get(known.size() - 1).replayable) {
      return known;
    }
    Shard replayable = newShard.apply(known.size(), true);
    return settings.kafka() || Futures.await(replayable.exists())
        ? Stream.concat(known.stream(), Stream.of(replayable)).toList()
        : known;
  }

  private void fail(String problem) {
    redis.disconnect(problem);
    if (!failing && !closed) {
      log.warn("{}", problem);
    }
    failing = true;
  }

  void close() {
    closed = true;
    redis.close();
  }
}
