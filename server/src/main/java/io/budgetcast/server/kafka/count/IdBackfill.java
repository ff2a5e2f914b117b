package io.budgetcast.server.kafka.count;

import com.google.common.collect.Lists;
import com.google.common.collect.Maps;
import com.google.common.collect.RangeSet;
import com.google.common.io.ByteArrayDataOutput;
import com.google.common.io.ByteStreams;
import io.budgetcast.server.kafka.KafkaSettings;
import io.budgetcast.server.kafka.LogBrowser;
import io.budgetcast.server.kafka.LogBrowser.Range;
import io.budgetcast.server.kafka.Position;
import io.budgetcast.server.kafka.RecordReaders;
import io.budgetcast.server.kafka.decode.SchemaUnavailable;
import io.budgetcast.server.kafka.mapping.Event;
import io.budgetcast.server.kafka.mapping.Present;
import io.budgetcast.server.kafka.mapping.Reading;
import io.budgetcast.server.ledger.IdLog;
import io.budgetcast.server.limit.Limit;
import io.budgetcast.server.limit.Refusal;
import io.budgetcast.server.time.Ticker;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Collections;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.concurrent.locks.LockSupport;
import java.util.function.LongPredicate;
import java.util.function.Supplier;
import org.apache.kafka.clients.consumer.ConsumerRecord;
import org.apache.kafka.common.TopicPartition;

/**
 * Gives the {@link IdLog} the ids of counted records that it lacks, by reading them from Kafka
 * again. It lacks them after Redis has lost its data, and for records that were counted while no
 * repeats were dropped. It is for the reader's thread, and throws if the brokers or Redis fail.
 */
public final class IdBackfill {
  /**
   * What has been counted of a partition.
   *
   * @param first the position at which its present pass through the log began
   * @param next the first position that has not been counted
   */
  public record Counted(TopicPartition name, String source, long first, long next) {}

  private static final Duration WAIT_FOR_SCHEMA = Duration.ofMillis(20);

  private final KafkaSettings settings;
  private final IdLog log;
  private final RepeatFilter filter;
  private final StrayLog strays;
  private final Limit limit;
  private final Supplier<Present> present;
  private final Ticker ticker;

  public IdBackfill(
      KafkaSettings settings,
      IdLog log,
      RepeatFilter filter,
      StrayLog strays,
      Limit limit,
      Supplier<Present> present,
      Ticker ticker) {
    this.settings = settings;
    this.log = log;
    this.filter = filter;
    this.strays = strays;
    this.limit = limit;
    this.present = present;
    this.ticker = ticker;
  }

  /** The epoch to give to {@link #complete}, which must be asked before the positions are. */
  public long epoch() {
    return log.epoch();
  }

  /** Afterwards the log has the recent ids of all these partitions, and runs may be counted. */
  public void complete(long epoch, List<Counted> all, RecordReaders readers) {
    if (!filter.isOn()) {
      return;
    }
    List<Long> logged = log.positions(epoch, Lists.transform(all, Counted::source));
    List<Counted> lacking = new ArrayList<>();
    for (int at = 0; at < all.size(); at++) {
      Counted each = all.get(at);
      long from = Math.max(each.first, logged.get(at));
      if (from < each.next) {
        lacking.add(new Counted(each.name, each.source, from, each.next));
      }
    }
    if (!lacking.isEmpty()) {
      try (LogBrowser logs = new LogBrowser(settings, ticker)) {
        long since = oldestUncounted(all, logs) - settings.eventIdsFor().toMillis();
        fill(epoch, Maps.uniqueIndex(lacking, Counted::name), since, logs, readers);
      }
    }
    filter.enter(epoch);
    strays.enter(epoch);
  }

  /** The time of the oldest record that is still to be counted, which may be a repeat. */
  private long oldestUncounted(List<Counted> all, LogBrowser logs) {
    Present now = present.get();
    List<Long> times = new ArrayList<>(List.of(now.ledgerMillis()));
    logs.read(
        Maps.transformValues(
            Maps.uniqueIndex(all, Counted::name),
            each -> new Range(Position.offset(each.next), Long.MAX_VALUE)),
        (name, records) -> {
          times.add(now.orNow(records.get(0).timestamp()));
          return false;
        });
    return Collections.min(times);
  }

  private void fill(
      long epoch,
      Map<TopicPartition, Counted> lacking,
      long since,
      LogBrowser logs,
      RecordReaders readers) {
    Map<TopicPartition, Range> ranges = new HashMap<>();
    logs.offsetsAt(lacking.keySet(), since)
        .forEach(
            (name, offset) -> {
              Counted each = Objects.requireNonNull(lacking.get(name));
              ranges.put(
                  name,
                  new Range(
                      Math.max(offset, Position.offset(each.first)), Position.offset(each.next)));
            });
    // One wrong time could put the beginning days back, so no more is read than the log can hold.
    double share = (double) limit.value() / ranges.values().stream().mapToLong(Range::length).sum();
    if (share < 1) {
      limit.noteReached();
      ranges.replaceAll(
          (name, range) ->
              new Range(range.until() - (long) (range.length() * share), range.until()));
    }
    Map<TopicPartition, RangeSet<Long>> setAside = new HashMap<>();
    ranges.forEach(
        (name, range) -> {
          Counted each = Objects.requireNonNull(lacking.get(name));
          setAside.put(
              name, strays.of(each.source, Position.withOffset(each.next, range.from()), epoch));
        });
    logs.read(
        ranges,
        (name, records) -> {
          Counted each = Objects.requireNonNull(lacking.get(name));
          long end = Position.withOffset(each.next, records.get(records.size() - 1).offset() + 1);
          RangeSet<Long> strayed = Objects.requireNonNull(setAside.get(name));
          LongPredicate isStray =
              offset -> strayed.contains(Position.withOffset(each.next, offset));
          log.fill(epoch, each.source, end, idsOf(records, isStray, readers));
          return true;
        });
    lacking.values().forEach(each -> log.fill(epoch, each.source, each.next, new byte[0]));
  }

  /**
   * A stray that is readable by now has not counted. One that is still bad has counted with the
   * events that can be read.
   */
  private byte[] idsOf(
      List<ConsumerRecord<byte[], byte[]>> records, LongPredicate isStray, RecordReaders readers) {
    Present now = present.get();
    ByteArrayDataOutput ids = ByteStreams.newDataOutput();
    for (ConsumerRecord<byte[], byte[]> record : records) {
      Reading reading = read(record, now, readers);
      if (!reading.isBad() && isStray.test(record.offset())) {
        continue;
      }
      for (Event event : reading.events()) {
        if (event.fingerprint() != Event.NO_FINGERPRINT) {
          ids.writeLong(event.fingerprint());
          ids.writeInt((int) (now.orNow(record.timestamp()) / 1000));
        }
      }
    }
    return ids.toByteArray();
  }

  /** A record whose schema is refused can only have been skipped. Each fetch ends by itself. */
  private static Reading read(
      ConsumerRecord<byte[], byte[]> record, Present now, RecordReaders readers) {
    while (true) {
      try {
        return readers.read(record, now);
      } catch (SchemaUnavailable e) {
        switch (e.state()) {
          case PENDING -> LockSupport.parkNanos(WAIT_FOR_SCHEMA.toNanos());
          case DOWN -> throw Refusal.unavailable(String.valueOf(e.getMessage()));
          case REFUSING -> {
            return Reading.NOTHING;
          }
        }
      }
    }
  }
}
