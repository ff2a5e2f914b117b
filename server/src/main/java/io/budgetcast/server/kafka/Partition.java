package io.budgetcast.server.kafka;

import io.budgetcast.server.ingest.RunRecorder;
import io.budgetcast.server.ledger.Offsets;
import io.budgetcast.server.time.Futures;
import io.budgetcast.server.time.Ticker;
import io.budgetcast.v1.SpendEvent;
import io.micrometer.core.instrument.Counter;
import it.unimi.dsi.fastutil.longs.LongOpenHashSet;
import it.unimi.dsi.fastutil.longs.LongSet;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.OptionalLong;
import java.util.concurrent.CompletionStage;
import java.util.function.BooleanSupplier;
import org.apache.kafka.clients.consumer.ConsumerRecord;
import org.apache.kafka.common.TopicPartition;
import org.jspecify.annotations.Nullable;

/**
 * One partition that this replica reads, from the offset that the ledger held when it began. It is
 * dropped at the first doubt, and its successor asks the ledger again.
 */
final class Partition {
  /** What all partitions share. */
  record Tools(
      KafkaSettings settings,
      RecordFormat format,
      RunRecorder recorder,
      SetAside setAside,
      Counter events,
      Counter skipped,
      Counter repeats,
      Ticker clock) {}

  /** What has become of some uncounted records. Each event has its record in the same place. */
  private static final class Run {
    final List<SpendEvent> events = new ArrayList<>();
    final List<ConsumerRecord<byte[], byte[]>> origins = new ArrayList<>();
    final LongSet ads = new LongOpenHashSet();
    long oldestRecordAt = Long.MAX_VALUE;
    int skipped;
    int repeats;
  }

  /** Redis does nothing else while it counts a run. */
  private static final int MOST_ADS_PER_RUN = 20_000;

  final TopicPartition name;
  final String topicId;
  final String source;
  private final Tools tools;
  private final @Nullable EventIds ids;
  private final long start;
  private OptionalLong stored;

  /** The earliest time in the last run, since one producer's clock may be fast. */
  private long reachedRecordAt;

  /** Bad records below it have been set aside, also if their run has not counted. */
  private long setAsideUntil;

  /** The offset up to which its ids are whole, or -1. */
  private long idsUntil;

  /** How many of the ids are of a run that may not have counted. */
  private int idsInDoubt;

  /** Whether the ids of the records before its offset have yet to be read again. */
  boolean lacksEarlierIds;

  /** When its log was found to end below its offset, in nanoseconds. */
  OptionalLong truncatedAt = OptionalLong.empty();

  /** It takes the ids over from its forerunner, if the ledger stands where that one left it. */
  Partition(
      TopicPartition name,
      Topics.Topic topic,
      OptionalLong stored,
      long start,
      @Nullable Partition forerunner,
      Tools tools) {
    this.name = name;
    this.stored = stored;
    this.start = start;
    this.tools = tools;
    topicId = topic.id();
    source = Offsets.source(topicId, name.partition());
    if (forerunner != null && forerunner.source.equals(source)) {
      setAsideUntil = forerunner.setAsideUntil;
    }
    EventIds inherited = forerunner == null ? null : forerunner.idsUpTo(source, next());
    Duration window = tools.settings().eventIdsFor();
    ids = inherited != null || window.isZero() ? inherited : new EventIds(window);
    lacksEarlierIds = ids != null && inherited == null && next() > 0;
    idsUntil = lacksEarlierIds ? -1 : next();
  }

  private @Nullable EventIds idsUpTo(String wantedSource, long offset) {
    if (ids == null
        || lacksEarlierIds
        || !source.equals(wantedSource)
        || idsUntil < next()
        || (offset != idsUntil && offset != next())) {
      return null;
    }
    ids.takeBack(offset == idsUntil ? 0 : idsInDoubt);
    return ids;
  }

  /** The first offset that has not been counted. */
  long next() {
    return Math.max(start, stored.orElse(0));
  }

  Offsets.Report report(EndSamples ends) {
    return new Offsets.Report(
        source, stored, name.toString(), ends.countedUntil(next(), reachedRecordAt));
  }

  boolean trimIdsTo(long most) {
    return ids != null && ids.trimTo(most);
  }

  /**
   * Begins to count the records, which reach up to {@code position}. The result waits for that, and
   * tells whether the ledger's offset was the expected one.
   */
  BooleanSupplier count(List<ConsumerRecord<byte[], byte[]>> records, long position) {
    Run run = new Run();
    long now = tools.clock().epochMillis();
    idsInDoubt = 0;
    for (ConsumerRecord<byte[], byte[]> record : records) {
      if (run.ads.size() == MOST_ADS_PER_RUN) {
        if (!count(run, record.offset()).getAsBoolean()) {
          return () -> false;
        }
        run = new Run();
        idsInDoubt = 0;
      }
      take(record, run, now);
    }
    return count(run, position);
  }

  private void take(ConsumerRecord<byte[], byte[]> record, Run run, long now) {
    boolean uncounted = record.offset() >= next();
    run.oldestRecordAt = Math.min(run.oldestRecordAt, record.timestamp());
    try {
      SpendEvent.Builder event = decode(record, now);
      boolean repeat =
          event != null
              && ids != null
              && !event.getEventId().isEmpty()
              && !ids.add(event.getEventId(), Math.min(now, record.timestamp()));
      run.skipped += uncounted && event == null ? 1 : 0;
      run.repeats += uncounted && repeat ? 1 : 0;
      if (uncounted && event != null && !repeat) {
        idsInDoubt += event.getEventId().isEmpty() ? 0 : 1;
        run.ads.add(event.getAdId());
        run.events.add(event.build());
        run.origins.add(record);
      }
    } catch (BadRecord e) {
      // Before the run is sent, since it may count although its reply is lost.
      if (uncounted && record.offset() >= setAsideUntil) {
        setAsideUntil = record.offset() + 1;
        tools.setAside().add(record, e.reason());
      }
    }
  }

  private BooleanSupplier count(Run run, long position) {
    idsUntil = position;
    if (position <= next()) {
      return () -> true;
    }
    CompletionStage<RunRecorder.Outcome> counting =
        tools.recorder().record(source, stored, position, run.events);
    return () -> {
      RunRecorder.Outcome outcome = Futures.await(counting);
      if (outcome.counted()) {
        stored = OptionalLong.of(position);
        reachedRecordAt =
            run.oldestRecordAt == Long.MAX_VALUE ? reachedRecordAt : run.oldestRecordAt;
        tools.events().increment(run.events.size() - outcome.bad().size());
        tools.skipped().increment(run.skipped);
        tools.repeats().increment(run.repeats);
        outcome
            .bad()
            .forEach(
                event ->
                    tools.setAside().add(run.origins.get(event.getIndex()), event.getReason()));
      }
      return outcome.counted();
    };
  }

  /** A bad event is refused before its id is noted, so that the producer can send it again. */
  private SpendEvent.@Nullable Builder decode(ConsumerRecord<byte[], byte[]> record, long now) {
    if (record.value() == null) {
      throw new BadRecord("it has no value");
    }
    SpendEvent.Builder event = tools.format().decode(record.value());
    if (event == null) {
      return null;
    }
    if (event.getOccurredAtMillis() == 0) {
      event.setOccurredAtMillis(Math.max(0, record.timestamp()));
    }
    String problem = tools.recorder().problemWith(event, now);
    if (problem != null) {
      throw new BadRecord(problem);
    }
    return event;
  }
}
