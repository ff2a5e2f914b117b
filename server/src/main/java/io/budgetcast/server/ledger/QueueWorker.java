package io.budgetcast.server.ledger;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.google.common.primitives.Ints;
import com.google.common.primitives.Longs;
import io.budgetcast.server.dispatch.Refusal;
import io.budgetcast.server.redis.Script;
import io.lettuce.core.Limit;
import io.lettuce.core.Range;
import io.lettuce.core.StreamMessage;
import io.micrometer.core.instrument.Counter;
import io.micrometer.core.instrument.MeterRegistry;
import java.time.Duration;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.Iterator;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletionException;
import java.util.function.Supplier;
import java.util.stream.Stream;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Takes a consumer's entries from the shards' queues, on whichever replica holds its lease. An
 * entry leaves a queue when every consumer has confirmed it, so a consumer may see one more than
 * once.
 */
public final class QueueWorker {
  private static final Script CLAIM = new Script(QueueWorker.class, "claim");

  /** The consumer that writes to Cassandra. The others are sites. */
  public static final String CASSANDRA = "cassandra";

  /** Takes entries, and blocks to deliver them. */
  public interface Sink {
    /** Returns whether it has enough for one delivery. */
    boolean add(Entry entry);

    /**
     * Throws if any of what was added since the last call may not have arrived. It is dropped
     * either way.
     */
    void deliver();

    /**
     * All that the shard had counted when the turn began is delivered. Only Cassandra's worker gets
     * {@code recent}.
     */
    default void caughtUp(int shard, long newestMillis, Map<Long, Integer> recent) {}
  }

  private record Place(long epoch, String id, long bytes, long number) {}

  private static final Place NOWHERE = new Place(0, "", 0, 0);
  private static final Duration LEASE_BEYOND_PAUSE = Duration.ofSeconds(2);

  /** About how many bytes one read of the queue should bring. */
  private static final int PAGE_BYTES = 1 << 20;

  private static final Logger log = LoggerFactory.getLogger(QueueWorker.class);

  private final Ledger ledger;
  private final String consumer;
  private final List<String> consumers;
  private final Duration lease;
  private final long worker;
  private final Supplier<Sink> sinks;
  private final Counter failures;
  private boolean failing;

  /**
   * {@code pause} is the time between turns, and {@code worker} tells this replica from the others.
   */
  public QueueWorker(
      Ledger ledger,
      String consumer,
      List<String> sites,
      Duration pause,
      long worker,
      Supplier<Sink> sinks,
      MeterRegistry registry) {
    this.ledger = ledger;
    this.consumer = consumer;
    this.worker = worker;
    this.sinks = sinks;
    consumers = Stream.concat(Stream.of(CASSANDRA), sites.stream()).toList();
    lease = pause.plus(LEASE_BEYOND_PAUSE);
    failures =
        Counter.builder("budgetcast.ledger.delivery.failures")
            .description("Failed attempts to flush or forward spend")
            .tag("to", consumer)
            .register(registry);
  }

  /** Delivers what each shard holds now. It blocks. */
  public void turn() {
    boolean failed = false;
    for (Shard shard : ledger.problem().isEmpty() ? ledger.shards() : List.<Shard>of()) {
      try {
        drain(shard);
      } catch (CompletionException | Refusal e) {
        failures.increment();
        if (!failing && !failed && !Thread.currentThread().isInterrupted()) {
          log.warn(
              "Cannot deliver spend to {}, so it stays queued: {}",
              consumer,
              Refusal.unwrap(e).getMessage());
        }
        failed = true;
        giveUp(shard);
      }
    }
    failing = failed;
  }

  /** What keeps this replica from delivering may spare another, whose turn comes first. */
  private void giveUp(Shard shard) {
    try {
      Script.Reply unused = claim(shard, NOWHERE, Duration.ZERO);
    } catch (CompletionException | Refusal e) {
      log.debug("Redis failed, so the lease runs out by itself", e);
    }
  }

  private void drain(Shard shard) {
    Script.Reply claim = claim(shard, NOWHERE, lease);
    if (claim.size() == 0) {
      return;
    }
    long epoch = claim.wide(0);
    Place place = new Place(epoch, claim.text(1), 0, 0);
    Place confirmed = place;
    Sink sink = sinks.get();
    int pageSize = 8;
    for (boolean more = true; more; ) {
      List<StreamMessage<byte[], byte[]>> page = page(shard, place.id(), pageSize);
      long bytes = 0;
      for (StreamMessage<byte[], byte[]> message : page) {
        Iterator<byte[]> fields = message.getBody().values().iterator();
        long position = Long.parseLong(new String(fields.next(), UTF_8));
        Entry entry = new Entry(fields.next());
        bytes += entry.size();
        place =
            new Place(
                epoch, message.getId(), position, entry.epoch() == epoch ? entry.number() : 0);
        if (sink.add(entry)) {
          sink.deliver();
          confirmed = place;
          if (claim(shard, place, lease).size() == 0) {
            return;
          }
        }
      }
      more = page.size() == pageSize && place.bytes() < claim.number(2);
      pageSize = (int) Math.max(2, Math.min(128, (long) PAGE_BYTES * page.size() / (bytes + 1)));
    }
    if (!place.equals(confirmed)) {
      sink.deliver();
      Script.Reply unused = claim(shard, place, lease);
    }
    Map<Long, Integer> recent = new HashMap<>();
    for (int at = 4; at < claim.size(); at += 2) {
      recent.put(claim.number(at), Ints.saturatedCast(claim.number(at + 1)));
    }
    sink.caughtUp(shard.index, claim.number(3), recent);
  }

  private List<StreamMessage<byte[], byte[]>> page(Shard shard, String after, int count) {
    Range<String> range = Range.from(Range.Boundary.excluding(after), Range.Boundary.unbounded());
    return ledger
        .redis
        .call(
            open ->
                open.masterOf(shard.queueKey())
                    .control()
                    .xrange(Script.bytes(shard.queueKey()), range, Limit.from(count)))
        .toCompletableFuture()
        .join();
  }

  private Script.Reply claim(Shard shard, Place done, Duration length) {
    List<Object> arguments =
        new ArrayList<>(
            List.of(
                consumer,
                worker,
                length.toMillis(),
                Longs.toByteArray(done.epoch()),
                done.id(),
                done.bytes(),
                done.number()));
    arguments.addAll(consumers);
    return ledger.redis.runControl(CLAIM, shard.keys, arguments);
  }
}
