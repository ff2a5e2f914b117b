package io.budgetcast.server.kafka;

import io.budgetcast.server.ingest.RunRecorder;
import io.budgetcast.server.ledger.Offsets;
import io.budgetcast.server.time.Futures;
import io.budgetcast.server.time.Ticker;
import io.budgetcast.v1.BadEvent;
import io.budgetcast.v1.SpendEvent;
import io.micrometer.core.instrument.Counter;
import it.unimi.dsi.fastutil.longs.LongArrayList;
import it.unimi.dsi.fastutil.longs.LongList;
import it.unimi.dsi.fastutil.longs.LongOpenHashSet;
import it.unimi.dsi.fastutil.longs.LongSet;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.OptionalLong;
import java.util.concurrent.CompletionStage;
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

  /**
   * What has become of some uncounted records. Each event has its offset in the same place. The
   * records are not kept, since the collector would copy a backlog's again and again.
   */
  private static final class Run {
    final List<SpendEvent> events = new ArrayList<>();
    final LongList offsets = new LongArrayList();
    final LongSet ads = new LongOpenHashSet();

    /** The offset up to which it reaches. */
    long end;

    long oldestRecordAt = Long.MAX_VALUE;
    int skipped;
    int repeats;

    /** Null until it has been sent. */
    @Nullable CompletionStage<RunRecorder.Outcome> outcome;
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

  /** The one run that is being gathered or counted. */
  private @Nullable Run current;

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

  /** Its ids are whole if there is nothing to go back for, and else once that has been read. */
  void lookedForIds(boolean goesBack) {
    lacksEarlierIds = false;
    idsUntil = goesBack ? -1 : idsUntil;
  }

  boolean trimIdsTo(long most) {
    return ids != null && ids.trimTo(most);
  }

  /**
   * Adds the records, which reach up to {@code position}, to the run that is being gathered.
   * Returns false if an earlier run has not counted, as {@link #finish} does.
   */
  boolean gather(List<ConsumerRecord<byte[], byte[]>> records, long position) {
    if (!finish()) {
      return false;
    }
    Run run = current == null ? newRun() : current;
    long now = tools.clock().epochMillis();
    for (ConsumerRecord<byte[], byte[]> record : records) {
      if (run.ads.size() == MOST_ADS_PER_RUN) {
        reach(run, record.offset());
        send();
        if (!finish()) {
          return false;
        }
        run = newRun();
      }
      take(record, run, now);
    }
    reach(run, position);
    return true;
  }

  private Run newRun() {
    idsInDoubt = 0;
    Run run = new Run();
    current = run;
    return run;
  }

  private void reach(Run run, long position) {
    run.end = position;
    idsUntil = position;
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
        run.offsets.add(record.offset());
      }
    } catch (BadRecord e) {
      // Before the run is sent, since it may count although its reply is lost.
      if (uncounted && record.offset() >= setAsideUntil) {
        setAsideUntil = record.offset() + 1;
        tools.setAside().add(record, e.reason());
      }
    }
  }

  /** Begins to count what has been gathered. */
  void send() {
    Run run = current;
    if (run != null && run.end <= next()) {
      current = null;
    } else if (run != null && run.outcome == null) {
      run.outcome = tools.recorder().record(source, stored, run.end, run.events);
    }
  }

  /**
   * Waits for the run that has been sent, if there is one. Returns false if the ledger's offset was
   * not the expected one, so that this reader is out of date.
   */
  boolean finish() {
    Run run = current;
    if (run == null || run.outcome == null) {
      return true;
    }
    RunRecorder.Outcome outcome = Futures.await(run.outcome);
    if (!outcome.counted()) {
      return false;
    }
    current = null;
    stored = OptionalLong.of(run.end);
    reachedRecordAt = run.oldestRecordAt == Long.MAX_VALUE ? reachedRecordAt : run.oldestRecordAt;
    tools.events().increment(run.events.size() - outcome.bad().size());
    tools.skipped().increment(run.skipped);
    tools.repeats().increment(run.repeats);
    for (BadEvent bad : outcome.bad()) {
      long offset = run.offsets.getLong(bad.getIndex());
      tools
          .setAside()
          .add(
              new ConsumerRecord<>(name.topic(), name.partition(), offset, null, null),
              bad.getReason());
    }
    return true;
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
