package io.budgetcast.server.ledger;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.google.common.primitives.Ints;
import com.google.common.primitives.Longs;
import io.budgetcast.server.redis.Redis;
import io.budgetcast.server.redis.Script;
import io.budgetcast.server.time.Futures;
import io.lettuce.core.Limit;
import io.lettuce.core.Range;
import io.lettuce.core.StreamMessage;
import java.time.Duration;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.Iterator;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.Consumer;
import java.util.function.Predicate;
import java.util.stream.Stream;

/**
 * A shard's queue of counted batches, and each consumer's place in it. A place is a position in
 * bytes, which only grows. A consumer may see an entry more than once. All methods block.
 */
final class ShardQueue {
  /** The end of an entry; {@code number} is its number if it is of the present epoch, or else 0. */
  record Place(String id, long bytes, long number) {}

  /** The shard at one moment. */
  record View(long epoch, Map<String, String> state, Map<String, String> seconds) {
    long end() {
      return figure("bytes");
    }

    long trimmed() {
      return figure("trimmed");
    }

    long foldedBytes() {
      return figure("folded");
    }

    long newestMillis() {
      return figure("newest");
    }

    /** A consumer that is new, or was left behind, begins with the oldest entry that is left. */
    Place place(String consumer) {
      return new Place(
          state.getOrDefault("id:" + consumer, "0-0"),
          Math.max(figure("bytes:" + consumer), trimmed()),
          0);
    }

    Map<Long, Integer> recent() {
      Map<Long, Integer> recent = new HashMap<>();
      seconds.forEach(
          (second, events) ->
              recent.put(Long.valueOf(second), Ints.saturatedCast(Long.parseLong(events))));
      return recent;
    }

    private long figure(String name) {
      return Long.parseLong(state.getOrDefault(name, "0"));
    }
  }

  private static final Script CLAIM = new Script(ShardQueue.class, "claim");
  private static final Script CONFIRM = new Script(ShardQueue.class, "confirm");
  private static final Script TRIM = new Script(ShardQueue.class, "trim");
  private static final Script UNFOLD = new Script(ShardQueue.class, "unfold");

  /** About how many bytes one read of the queue should bring. */
  private static final int PAGE_BYTES = 1 << 20;

  private static final int MOST_ENTRIES_PER_PAGE = 256;

  /** What count.lua adds to an entry's size for Redis' own bookkeeping. */
  private static final int ENTRY_OVERHEAD = 64;

  private final Redis redis;
  final Shard shard;

  ShardQueue(Redis redis, Shard shard) {
    this.redis = redis;
    this.shard = shard;
  }

  /** Empty if another worker has the consumer's lease, or the shard has no ledger. */
  Optional<View> claim(String consumer, long worker, Duration lease) {
    boolean flushing = consumer.equals(Flusher.CASSANDRA);
    Script.Reply reply =
        redis.runControl(
            CLAIM, shard.keys, List.of(consumer, worker, lease.toMillis(), flushing ? 1 : 0));
    return reply.size() == 0
        ? Optional.empty()
        : Optional.of(new View(reply.wide(0), reply.fields(1), reply.fields(2)));
  }

  void release(String consumer, long worker) {
    Optional<View> unused = claim(consumer, worker, Duration.ZERO);
  }

  Optional<View> snapshot() {
    return claim("", 0, Duration.ofMillis(-1));
  }

  /**
   * Gives the sink the entries from the consumer's place to {@code end}. After each delivery it
   * asks {@code confirm}, and stops if that says no. Returns whether it came to the end.
   */
  boolean drain(View view, String consumer, long end, BatchSink sink, Predicate<Place> confirm) {
    Place place = view.place(consumer);
    Place confirmed = place;
    int pageSize = 8;
    for (boolean more = place.bytes() < end; more; ) {
      List<StreamMessage<byte[], byte[]>> page = page(place.id(), pageSize);
      long from = place.bytes();
      for (StreamMessage<byte[], byte[]> message : page) {
        Iterator<byte[]> fields = message.getBody().values().iterator();
        long position = Long.parseLong(new String(fields.next(), UTF_8));
        CountedBatch entry = new CountedBatch(fields.next());
        if (position - entry.size() - ENTRY_OVERHEAD > place.bytes() && flushedPast(view, place)) {
          return false;
        }
        place =
            new Place(
                message.getId(), position, entry.epoch() == view.epoch() ? entry.number() : 0);
        if (sink.add(entry)) {
          sink.deliver();
          confirmed = place;
          if (!confirm.test(place)) {
            return false;
          }
        }
        if (position >= end) {
          break;
        }
      }
      more = page.size() == pageSize && place.bytes() < end;
      long fitting = (long) PAGE_BYTES * page.size() / Math.max(1, place.bytes() - from);
      pageSize = (int) Longs.constrainToRange(fitting, 2, MOST_ENTRIES_PER_PAGE);
    }
    if (place.equals(confirmed)) {
      return true;
    }
    sink.deliver();
    return confirm.test(place);
  }

  /** Entries are missing: either another worker has dealt with them, or they are gone for good. */
  private boolean flushedPast(View view, Place place) {
    return snapshot()
        .map(now -> now.epoch() != view.epoch() || now.trimmed() > place.bytes())
        .orElse(true);
  }

  private List<StreamMessage<byte[], byte[]>> page(String after, int count) {
    Range<String> range = Range.from(Range.Boundary.excluding(after), Range.Boundary.unbounded());
    byte[] key = Script.bytes(shard.stem + "queue");
    return Futures.await(
        redis.call(
            open -> open.masterOf(shard.stem).control().xrange(key, range, Limit.from(count))));
  }

  /** Returns false if the view's epoch has ended. */
  boolean confirm(View view, String consumer, Place place) {
    return confirm(view, consumer, place, List.of());
  }

  /** Moves the flush's place on, and keeps the summaries in Redis in place of the entries. */
  boolean fold(View view, Place place, List<byte[]> summaries) {
    return confirm(view, Flusher.CASSANDRA, place, summaries);
  }

  private boolean confirm(View view, String consumer, Place place, List<byte[]> summaries) {
    List<Object> arguments =
        new ArrayList<>(
            List.of(
                Longs.toByteArray(view.epoch()),
                consumer,
                place.id(),
                place.bytes(),
                place.number()));
    arguments.addAll(summaries);
    return redis.runControl(CONFIRM, shard.keys, arguments).number(0) == 1;
  }

  /** Has {@code write} take each folded summary, and drops it. Returns whether none is left. */
  boolean unfold(View view, Consumer<EpochSummary> write) {
    byte[] epoch = Longs.toByteArray(view.epoch());
    Script.Reply next = redis.runControl(UNFOLD, shard.keys, List.of(epoch, "", 0));
    while (next.size() > 1) {
      write.accept(EpochSummary.unpack(next.bytes(2)));
      next =
          redis.runControl(UNFOLD, shard.keys, List.of(epoch, next.text(1), next.bytes(2).length));
    }
    return next.number(0) == 1;
  }

  /** Drops the entries that the flush and all these sites have passed. */
  void trim(List<String> sites) {
    Script.Reply unused =
        redis.runControl(
            TRIM, shard.keys, Stream.concat(Stream.of(Flusher.CASSANDRA), sites.stream()).toList());
  }
}
