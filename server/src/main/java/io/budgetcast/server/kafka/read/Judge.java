package io.budgetcast.server.kafka.read;

import io.budgetcast.server.kafka.decode.TopicDecoder;
import io.budgetcast.server.kafka.mapping.Reading;
import java.time.Duration;
import java.util.ArrayDeque;
import java.util.Comparator;
import java.util.Deque;
import java.util.HashSet;
import java.util.List;
import java.util.Objects;
import java.util.Optional;
import java.util.OptionalInt;
import java.util.OptionalLong;
import java.util.Set;
import java.util.function.BiConsumer;
import java.util.function.Predicate;
import java.util.stream.Stream;
import org.apache.kafka.clients.consumer.ConsumerRecord;
import org.jspecify.annotations.Nullable;

/**
 * Tells one partition's stray bad records from a mapping that does not fit its records. A stray is
 * set aside. A misfit holds the partition where it began, so that nothing is lost. Until it is
 * known which it is, the partition is <em>undecided</em> from the first such record on, and nothing
 * from there is counted. It does no I/O and reads no clock.
 *
 * <p>Each unreadable record adds 100 to a score, and each readable one takes 1 off. The partition
 * is held at 10,000. So it takes at least 100 unreadable records, and more than one in a hundred,
 * which also catches one wrong producer among several. Records that a filter skips count neither
 * way.
 *
 * <p>A record without a path that the mapping needs may be of another kind, and is no fault. Only a
 * streak of them, in which no record has that path, shows a misfit.
 */
final class Judge {
  /** A place in the log. */
  record Mark(long offset, Optional<Integer> leaderEpoch) {}

  /** Why the partition may not go on. */
  record Hold(long offset, String cause, Retry retry) {}

  /** When it is worthwhile to read held records again. */
  enum Retry {
    /** Only another mapping or an operator's order can help. */
    NEVER,
    /** The registry may get their schema. */
    LATER,
    /** It has got it. */
    NOW
  }

  /** The ways in which records can fail to fit, one after the other. */
  enum Misfit {
    UNREADABLE,
    NO_FILTER_PATH,
    NO_EVENT_PATH
  }

  /** The latest records that have failed to fit in one way, with none between them that did. */
  static final class Streak {
    int length;
    long beganAt;
    OptionalLong brokenAt = OptionalLong.empty();
    String reason = "";

    /** Its first record that is still undecided. */
    private @Nullable Mark from;

    private long fromSince;

    private void extend(ConsumerRecord<?, ?> record, String why, long nanos) {
      beganAt = length++ == 0 ? nanos : beganAt;
      reason = why;
      if (from == null) {
        from = new Mark(record.offset(), record.leaderEpoch());
        fromSince = nanos;
      }
    }

    private void end(OptionalLong now) {
      length = 0;
      from = null;
      brokenAt = now;
    }
  }

  private record Suspect(ConsumerRecord<byte[], byte[]> record, String reason, long seenAt) {}

  static final int MOST_UNREADABLE = 100;
  private static final int READABLE_PER_UNREADABLE = 100;
  private static final int MOST_WITHOUT_PATH = 1000;

  /** Good records wait no longer behind a bad one. */
  private static final long DECIDE_WITHIN = Duration.ofSeconds(1).toNanos();

  /** Retention must not overtake a last record that nothing follows. */
  private static final long UNDECIDED_AT_MOST = Duration.ofMinutes(10).toNanos();

  private final BiConsumer<ConsumerRecord<byte[], byte[]>, String> setAside;
  private final Deque<Suspect> suspects = new ArrayDeque<>();
  private final Streak unreadable = new Streak();
  private final Streak noFilterPath = new Streak();
  private final Streak noEventPath = new Streak();
  private OptionalLong now = OptionalLong.of(0);
  private int score;
  private long lastEventAt = -1;

  /** The schemas of the suspects that the registry did not have. */
  private final Set<OptionalInt> unknownSchemas = new HashSet<>();

  private @Nullable Hold hold;

  /** {@code setAside} may be given a record more than once. */
  Judge(BiConsumer<ConsumerRecord<byte[], byte[]>, String> setAside) {
    this.setAside = setAside;
  }

  /** Sets the time for the calls that follow. */
  void advanceTo(long nanos) {
    now = OptionalLong.of(nanos);
  }

  void take(ConsumerRecord<byte[], byte[]> record, Reading reading) {
    Reading.Fault fault = reading.fault();
    if (fault != null && fault.kind() == Reading.Kind.UNKNOWN_SCHEMA) {
      unknownSchemas.add(TopicDecoder.schemaOf(record.value()));
    } else if (!unknownSchemas.isEmpty()
        && unknownSchemas.contains(TopicDecoder.schemaOf(record.value()))) {
      hold = new Hold(undecided().orElseThrow().offset(), "a schema has come late", Retry.NOW);
      return;
    }
    boolean hasEvents = !reading.events().isEmpty();
    if (reading.hasFilterPaths()) {
      noFilterPath.end(now);
    }
    if (reading.hasEventList()) {
      noEventPath.end(now);
    }
    if (hasEvents) {
      unreadable.end(now);
      lastEventAt = record.offset();
    }
    if (fault != null && reading.isBad()) {
      suspect(record, fault, hasEvents);
    } else if (hasEvents) {
      if (score > 0 && --score == 0) {
        release(suspect -> true);
      }
    } else if (fault != null) {
      Streak streak = fault.kind() == Reading.Kind.NO_FILTER_PATH ? noFilterPath : noEventPath;
      streak.extend(record, fault.reason(), now.getAsLong());
      if (streak.length >= MOST_WITHOUT_PATH) {
        holdFor(streak);
      }
    }
  }

  /**
   * For a record with a fault that an operator has accepted, and so all undecided ones before it.
   */
  void passOver(ConsumerRecord<byte[], byte[]> record, Reading reading) {
    release(suspect -> true);
    Stream.of(unreadable, noFilterPath, noEventPath).forEach(streak -> streak.end(now));
    score = 0;
    if (reading.isBad()) {
      setAside.accept(record, Objects.requireNonNull(reading.fault()).reason());
    }
  }

  private void suspect(ConsumerRecord<byte[], byte[]> record, Reading.Fault fault, boolean partly) {
    suspects.add(new Suspect(record, fault.reason(), now.getAsLong()));
    if (!partly) {
      unreadable.extend(record, fault.reason(), now.getAsLong());
    }
    score += READABLE_PER_UNREADABLE;
    if (score >= MOST_UNREADABLE * READABLE_PER_UNREADABLE) {
      hold =
          new Hold(
              undecided().orElseThrow().offset(),
              "too many records cannot be read, the last since " + fault.reason(),
              unknownSchemas.isEmpty() ? Retry.NEVER : Retry.LATER);
    }
  }

  private void holdFor(Streak streak) {
    hold =
        new Hold(
            undecided().orElseThrow().offset(),
            "no record counts, each since " + streak.reason,
            Retry.NEVER);
  }

  /**
   * Decides what time has decided.
   *
   * @param suspicion what the streaks of all of the topic's partitions say together
   */
  void review(Suspicion suspicion) {
    if (hold != null) {
      return;
    }
    release(
        suspect -> suspect.record.offset() <= lastEventAt && age(suspect.seenAt) >= DECIDE_WITHIN);
    if (suspicion.stalled().isPresent()) {
      Streak streak = streak(suspicion.stalled().get());
      if (streak.length >= MOST_UNREADABLE
          && age(streak.beganAt) >= Suspicion.QUIET_FOR
          && undecided().isPresent()) {
        holdFor(streak);
      }
      return;
    }
    if (suspicion.fewUnreadable()) {
      // They stay undecided, so that they still count if they turn out to begin a run.
      suspects.stream()
          .takeWhile(suspect -> age(suspect.seenAt) >= DECIDE_WITHIN)
          .forEach(suspect -> setAside.accept(suspect.record, suspect.reason));
    }
    release(suspect -> age(suspect.seenAt) >= UNDECIDED_AT_MOST);
    for (Streak streak : List.of(noFilterPath, noEventPath)) {
      streak.from = age(streak.fromSince) >= UNDECIDED_AT_MOST ? null : streak.from;
    }
  }

  private long age(long since) {
    return now.getAsLong() - since;
  }

  private void release(Predicate<Suspect> decided) {
    while (!suspects.isEmpty() && decided.test(suspects.element())) {
      Suspect stray = suspects.remove();
      setAside.accept(stray.record, stray.reason);
    }
    if (suspects.isEmpty()) {
      unknownSchemas.clear();
    }
  }

  /** The first record that may not be passed yet. */
  Optional<Mark> undecided() {
    Suspect first = suspects.peek();
    return Stream.of(
            first == null ? null : new Mark(first.record.offset(), first.record.leaderEpoch()),
            noFilterPath.from,
            noEventPath.from)
        .filter(Objects::nonNull)
        .min(Comparator.comparingLong(Mark::offset));
  }

  /** Whether it is worthwhile to read the undecided records again. */
  Retry retry() {
    if (hold != null) {
      return hold.retry();
    }
    return unknownSchemas.isEmpty() || unreadable.length <= Suspicion.FEW
        ? Retry.NEVER
        : Retry.LATER;
  }

  @Nullable Hold hold() {
    return hold;
  }

  Streak streak(Misfit misfit) {
    return switch (misfit) {
      case UNREADABLE -> unreadable;
      case NO_FILTER_PATH -> noFilterPath;
      case NO_EVENT_PATH -> noEventPath;
    };
  }
}
