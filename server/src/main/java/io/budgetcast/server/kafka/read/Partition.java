package io.budgetcast.server.kafka.read;

import io.budgetcast.server.kafka.Position;
import io.budgetcast.server.kafka.count.CreditIds;
import io.budgetcast.server.kafka.count.Events;
import io.budgetcast.server.kafka.count.Run;
import io.budgetcast.server.kafka.decode.BadRecord;
import io.budgetcast.server.kafka.decode.SchemaUnavailable;
import io.budgetcast.server.kafka.mapping.Event;
import io.budgetcast.server.kafka.mapping.Present;
import io.budgetcast.server.kafka.mapping.Reading;
import io.budgetcast.server.kafka.topics.SiteOrders;
import io.budgetcast.server.ledger.Offsets;
import io.budgetcast.server.store.CreditQueueStore.QueuedCredit;
import java.time.Duration;
import java.util.List;
import java.util.NavigableSet;
import java.util.Optional;
import java.util.OptionalLong;
import java.util.Set;
import java.util.TreeSet;
import org.apache.kafka.clients.consumer.ConsumerRecord;
import org.apache.kafka.clients.consumer.OffsetAndMetadata;
import org.apache.kafka.common.TopicPartition;
import org.jspecify.annotations.Nullable;

/**
 * One partition that this replica reads, from the position that the ledger held when it began. It
 * is dropped at the first doubt, and its successor asks the ledger again.
 */
final class Partition {
  /** What outlasts a {@code Partition} for as long as the replica has the same log. */
  static final class Memory {
    final EndSamples ends = new EndSamples();

    /** Bad records below it have been set aside, also if they have not been passed. */
    long setAsideUntil;
  }

  private static final long WAIT = Duration.ofMillis(250).toNanos();
  private static final long NAME_WAIT_AFTER = Duration.ofSeconds(2).toNanos();
  private static final long TRY_HOLD_AGAIN_AFTER = Duration.ofSeconds(10).toNanos();

  final TopicPartition name;
  final String source;
  final SiteOrders.Terms terms;
  final Memory memory;
  final Judge judge = new Judge(this::setAside);
  private final ReaderTools tools;
  private final Optional<String> halt;
  private final long beganAt;
  private OptionalLong stored;

  /** The first position that has not been counted. */
  private long next;

  /** The first record that has not been taken. */
  private Judge.Mark unread;

  private Events gathered = new Events();

  /** The offsets of bad records that no run has passed yet. They may still count. */
  private final NavigableSet<Long> strays = new TreeSet<>();

  private OptionalLong gatheringSince = OptionalLong.empty();
  private @Nullable Run sent;
  private Suspicion suspicion = Suspicion.NONE;

  /** Why it last had to wait, until it has gone on. Empty if there is nothing to tell. */
  private String waitingFor = "";

  private long waitingSince;
  private OptionalLong waitUntil = OptionalLong.empty();

  /** The earliest time among the latest records, since one producer's clock may be fast. */
  private long gatheredRecordAt = Long.MAX_VALUE;

  private long sentRecordAt;
  private long countedRecordAt;

  Partition(
      TopicPartition name,
      SiteOrders.Terms terms,
      OptionalLong stored,
      long next,
      Memory memory,
      ReaderTools tools) {
    this.name = name;
    this.terms = terms;
    this.stored = stored;
    this.next = next;
    this.memory = memory;
    this.tools = tools;
    source = terms.topic().source(name.partition());
    halt = terms.halt(next);
    beganAt = tools.clock().nanos();
    unread = new Judge.Mark(Position.offset(next), tools.offsets().leaderEpochAt(source, next));
  }

  long next() {
    return next;
  }

  Judge.Mark unread() {
    return unread;
  }

  boolean isHalted() {
    return halt.isPresent();
  }

  boolean wantsRecords() {
    return halt.isEmpty()
        && judge.hold() == null
        && waitUntil.stream().allMatch(until -> tools.clock().nanos() - until >= 0);
  }

  /** Takes no records for a moment. */
  void waitFor(String cause) {
    waitingSince = waitUntil.isEmpty() ? tools.clock().nanos() : waitingSince;
    waitingFor = cause;
    waitUntil = OptionalLong.of(tools.clock().nanos() + WAIT);
  }

  /**
   * Takes records, which reach up to {@code end}. Returns how many it has taken. That is fewer if
   * it wants no more, or if what it has gathered should be sent first.
   */
  int gather(List<ConsumerRecord<byte[], byte[]>> records, OffsetAndMetadata end) {
    Present now = tools.present().get();
    judge.advanceTo(tools.clock().nanos());
    gatheringSince = OptionalLong.of(gatheringSince.orElseGet(tools.clock()::nanos));
    int taken = 0;
    for (ConsumerRecord<byte[], byte[]> record : records) {
      if (judge.hold() != null || (taken > 0 && gathered.isFull()) || !take(record, now)) {
        unread = new Judge.Mark(record.offset(), record.leaderEpoch());
        return taken;
      }
      taken++;
    }
    waitingFor = "";
    waitUntil = OptionalLong.empty();
    // The end can lie beyond records that no poll returns, such as those of an aborted transaction.
    unread = new Judge.Mark(end.offset(), end.leaderEpoch());
    return taken;
  }

  private boolean take(ConsumerRecord<byte[], byte[]> record, Present now) {
    Reading reading;
    try {
      reading = tools.readers().read(record, now);
    } catch (SchemaUnavailable e) {
      // A record that is readable once the registry is back must not be lost to a skip.
      if (e.state() != SchemaUnavailable.State.REFUSING || !isSkipped(record)) {
        waitFor(String.valueOf(e.getMessage()));
        return false;
      }
      reading = Reading.of(new BadRecord(String.valueOf(e.getMessage())));
    }
    Reading.Fault fault = reading.fault();
    if (fault == null || !isSkipped(record)) {
      judge.take(record, reading);
    } else if (reading.isBad() && tools.setAside().isBusy()) {
      waitFor("");
      return false;
    } else {
      judge.passOver(record, reading);
    }
    gatheredRecordAt = Math.min(gatheredRecordAt, record.timestamp());
    gathered.addOutcomeOf(reading);
    long recordMillis = now.orNow(record.timestamp());
    for (int index = 0; index < reading.events().size(); index++) {
      Event event = reading.events().get(index);
      gathered.add(event, record.offset(), recordMillis);
      if (event.micros() < 0) {
        gathered.addCredit(
            new QueuedCredit(
                CreditIds.of(event, record, index, terms.topic().countedAs()),
                event.adId(),
                -event.micros(),
                event.millis(),
                now.ledgerMillis(),
                record.offset()));
      }
    }
    return true;
  }

  private boolean isSkipped(ConsumerRecord<byte[], byte[]> record) {
    return terms.skips(Position.withOffset(next, record.offset()));
  }

  private void setAside(ConsumerRecord<byte[], byte[]> record, String reason) {
    strays.add(record.offset());
    if (record.offset() >= memory.setAsideUntil) {
      memory.setAsideUntil = record.offset() + 1;
      tools.setAside().add(record, reason);
    }
  }

  void review(Suspicion ofTopic) {
    suspicion = ofTopic;
    judge.advanceTo(tools.clock().nanos());
    judge.review(ofTopic);
  }

  private Judge.Mark decidedUntil() {
    return judge.undecided().orElse(unread);
  }

  int gatheredEvents() {
    return gathered.size();
  }

  boolean hasGatheredSince(long nanos) {
    return gatheringSince.isPresent() && gatheringSince.getAsLong() - nanos <= 0;
  }

  boolean hasRun() {
    return decidedUntil().offset() > Position.offset(sent == null ? next : sent.end());
  }

  /** All that is decided. The last run must have been {@link #finish finished}. */
  Run takeRun() {
    Judge.Mark end = decidedUntil();
    Events events = gathered;
    gatheringSince = OptionalLong.empty();
    gathered = events.splitAt(end.offset());
    Set<Long> passed = strays.headSet(end.offset());
    passed.forEach(offset -> tools.strays().add(source, Position.withOffset(next, offset)));
    passed.clear();
    sentRecordAt = gatheredRecordAt == Long.MAX_VALUE ? sentRecordAt : gatheredRecordAt;
    gatheredRecordAt = Long.MAX_VALUE;
    Run run =
        new Run(
            name,
            source,
            stored,
            Position.withOffset(next, end.offset()),
            end.leaderEpoch(),
            events);
    sent = run;
    return run;
  }

  /** Takes note of the last run, once settled. Returns false if this reader is out of date. */
  boolean finish() {
    Run run = sent;
    if (run != null && run.counted()) {
      sent = null;
      next = run.end();
      stored = OptionalLong.of(next);
      countedRecordAt = sentRecordAt;
    }
    return sent == null;
  }

  /** A few undecided records at a log's end are no lag, or one stray would stop every ad. */
  Offsets.Report report() {
    boolean excused = gathered.size() == 0 && judge.hold() == null && suspicion.stalled().isEmpty();
    long reached = excused ? unread.offset() : Position.offset(next);
    long countedUntil = memory.ends.countedUntil(reached, countedRecordAt);
    return new Offsets.Report(source, stored, name.toString(), isHalted() ? 0 : countedUntil);
  }

  boolean isDueAnotherTry() {
    return switch (judge.retry()) {
      case NEVER -> false;
      case LATER -> tools.clock().nanos() - beganAt > TRY_HOLD_AGAIN_AFTER;
      case NOW -> true;
    };
  }

  /** Why it does not go on, and what an operator can do. */
  Optional<String> problem() {
    if (halt.isPresent()) {
      return Optional.of(halt.get() + ". Say where to go on with: budgetcast kafka resume");
    }
    Judge.Hold hold = judge.hold();
    if (hold != null) {
      return Optional.of(held(hold.offset(), hold.cause()))
          .filter(words -> hold.retry() != Judge.Retry.NOW);
    }
    if (!waitingFor.isEmpty()
        && tools.clock().nanos() - waitingSince >= NAME_WAIT_AFTER
        && memory.ends.end() != unread.offset()) {
      return Optional.of("Topic " + name.topic() + " waits, since " + waitingFor);
    }
    return suspicion
        .stalled()
        .map(judge::streak)
        .filter(streak -> streak.length > 0)
        .map(
            streak ->
                held(Position.offset(next), "no record counts, the last since " + streak.reason));
  }

  private String held(long offset, String cause) {
    return "Partition %s is held at offset %d, where %s. Mend the mapping, or give those records up with: budgetcast kafka skip %1$s --from %2$d"
        .formatted(name, offset, cause);
  }
}
