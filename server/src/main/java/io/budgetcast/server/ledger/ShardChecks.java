package io.budgetcast.server.ledger;

import com.google.common.primitives.Longs;
import io.budgetcast.server.redis.Redis;
import io.budgetcast.server.redis.Script;
import io.budgetcast.server.redis.ServerInfo;
import io.budgetcast.server.store.Series;
import java.time.Duration;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.BooleanSupplier;
import java.util.function.LongSupplier;

/**
 * Checks each shard in Redis, and follows it from epoch to epoch. It is for one thread at a time.
 */
final class ShardChecks {
  /** What a check may be told to do to an epoch. */
  enum Order {
    NONE,
    /** Lets it count. */
    OPEN,
    /** Ends it. The next has missed nothing, and counts at once. */
    CUT,
    /** Ends it. The next waits to be opened. */
    CLOSE
  }

  private static final Script CHECK = new Script(ShardChecks.class, "previous", "check");

  /** Cassandra counts as away for all replicas when none has had it for this long. */
  private static final Duration STORE_AWAY = Duration.ofSeconds(2);

  private final Redis redis;
  private final LedgerSettings settings;
  private final String site;
  private final Epochs epochs;
  private final BooleanSupplier hasStore;
  private final LongSupplier random;
  private final long replicaId;
  private final Map<Integer, ShardState> last = new HashMap<>();

  /** The shards that this replica has followed without a loss since they were last open. */
  private final Set<Integer> intact = new HashSet<>();

  private volatile String deployment = "";

  ShardChecks(
      Redis redis,
      LedgerSettings settings,
      String site,
      Epochs epochs,
      BooleanSupplier hasStore,
      LongSupplier random,
      long replicaId) {
    this.redis = redis;
    this.settings = settings;
    this.site = site;
    this.epochs = epochs;
    this.hasStore = hasStore;
    this.random = random;
    this.replicaId = replicaId;
  }

  void setDeployment(String id) {
    deployment = id;
  }

  /**
   * Blocks, and throws {@link IllegalArgumentException} for a Redis that must not be used.
   *
   * @param ordered the epochs that the order is for
   * @param refused whether Redis has had no memory for a batch since the last check
   */
  ShardState check(
      Shard shard, int shards, ServerInfo server, Order order, Set<Long> ordered, boolean refused) {
    if (server.evictionPolicy().isEmpty()) {
      if (!settings.assumeNoEviction()) {
        throw unusable(
            "its INFO has no maxmemory_policy, so it may drop spend; if you have made sure that it evicts no keys, set budgetcast.redis.assume-noeviction = true");
      }
    } else if (!server.evictionPolicy().equals("noeviction")) {
      throw unusable(
          "its maxmemory-policy is "
              + server.evictionPolicy()
              + ", which can drop spend; set noeviction");
    }
    ShardState state = last.get(shard.index);
    Order given = state != null && ordered.contains(state.epoch()) ? order : Order.NONE;
    if (given == Order.NONE && state != null && mayOpenUnaided(shard, state)) {
      given = Order.OPEN;
    }
    ShardState found = run(shard, shards, server, given, refused);
    if ((state == null || state.epoch() != found.epoch())
        && found.batches() < epochs.highest(found.epoch())) {
      // It may be an old copy, of an epoch that is known to have gone further.
      found = run(shard, shards, server, Order.NONE, refused);
    }
    return found;
  }

  /** A restart that lost nothing need not stop recording for as long as Cassandra is away. */
  private boolean mayOpenUnaided(Shard shard, ShardState state) {
    return !state.open()
        && intact.contains(shard.index)
        && state.storeSeen().compareTo(STORE_AWAY) > 0;
  }

  private ShardState run(Shard shard, int shards, ServerInfo server, Order order, boolean refused) {
    ShardState known = last.get(shard.index);
    Object knownEpoch = known == null ? "" : Longs.toByteArray(known.epoch());
    Script.Reply reply =
        redis.runControl(
            CHECK,
            shard.keys,
            List.of(
                knownEpoch,
                known == null ? 0 : epochs.highest(known.epoch()),
                Longs.toByteArray(Series.newEpoch(random.getAsLong(), shard.replayable)),
                server.history(),
                order,
                site,
                shards,
                settings.keyspace(),
                deployment,
                hasStore.getAsBoolean() ? 1 : 0,
                refused ? 1 : 0,
                replicaId,
                redis.channel()));
    if (reply.text(0).equals("wrong")) {
      throw unusable(reply.text(1));
    }
    ShardState state = ShardState.of(reply);
    last.put(shard.index, state);
    if (!epochs.found(state) || order == Order.CLOSE) {
      intact.remove(shard.index);
    }
    if (state.open()) {
      intact.add(shard.index);
    }
    return state;
  }

  private IllegalArgumentException unusable(String why) {
    return new IllegalArgumentException(
        "budgetcast.redis: Redis at " + settings.redis() + " cannot be used: " + why);
  }
}
