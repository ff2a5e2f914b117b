package io.budgetcast.server.kafka.read;

import static org.assertj.core.api.Assertions.assertThat;

import com.google.common.collect.Lists;
import io.budgetcast.server.kafka.mapping.Event;
import io.budgetcast.server.kafka.mapping.Reading;
import io.budgetcast.server.testing.Registered;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.TreeSet;
import org.apache.kafka.clients.consumer.ConsumerRecord;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class JudgeTest {
  private static final long SECOND = 1_000_000_000L;
  private static final Event EVENT = new Event(1, 1, 0, 1, Event.TimeSource.OWN, "", 0);
  private static final Reading GOOD = new Reading(List.of(EVENT), 0, null, true, true);
  private static final Reading FILTERED = new Reading(List.of(), 1, null, true, false);
  private static final Reading BAD = fault(Reading.Kind.UNREADABLE);
  private static final Reading NO_FILTER_PATH = fault(Reading.Kind.NO_FILTER_PATH);
  private static final Reading NO_EVENT_PATH = fault(Reading.Kind.NO_EVENT_PATH);

  private final Set<Long> setAside = new TreeSet<>();
  private final Judge judge = new Judge((record, reason) -> setAside.add(record.offset()));
  private long offset;
  private long nanos;

  private static Reading fault(Reading.Kind kind) {
    return new Reading(List.of(), 0, new Reading.Fault(kind, "of its kind"), false, false);
  }

  private void take(int count, Reading reading) {
    for (int taken = 0; taken < count && judge.hold() == null; taken++) {
      judge.take(new ConsumerRecord<>("wins", 0, offset++, null, null), reading);
    }
  }

  private Suspicion after(int seconds, Judge... others) {
    nanos += seconds * SECOND;
    judge.advanceTo(nanos);
    Suspicion suspicion = Suspicion.of(Lists.asList(judge, others), nanos);
    judge.review(suspicion);
    return suspicion;
  }

  private Optional<Long> undecided() {
    return judge.undecided().map(Judge.Mark::offset);
  }

  @Test
  void stray_isSetAside_afterAHundredGoodRecords_orASecond() {
    take(1, BAD);
    take(99, GOOD);
    assertThat(undecided()).contains(0L);
    take(1, GOOD);
    assertThat(undecided()).isEmpty();

    take(1, BAD);
    take(1, GOOD);
    after(1);
    assertThat(undecided()).isEmpty();
    assertThat(setAside).containsExactly(0L, 101L);
  }

  @Test
  void hundredInARow_holdWhereTheyBegan_andNoneIsSetAside() {
    take(7, GOOD);
    take(99, BAD);
    assertThat(judge.hold()).isNull();
    take(1, BAD);
    after(3600);

    assertThat(judge.hold().offset()).isEqualTo(7);
    assertThat(undecided()).contains(7L);
    assertThat(setAside).isEmpty();
  }

  @ParameterizedTest
  @CsvSource({"1, true", "20, true", "90, true", "100, false", "500, false"})
  void oneWrongProducerAmongSeveral_holds_ifItWritesMoreThanOneInAHundred(
      int goodBetween, boolean held) {
    for (int round = 0; round < 2000; round++) {
      take(1, BAD);
      take(goodBetween, GOOD);
    }

    assertThat(judge.hold() != null).isEqualTo(held);
    assertThat(setAside).hasSize(held ? 0 : 2000);
  }

  @Test
  void schemaThatComesLate_hasItsEarlierRecordsReadAgain() {
    byte[] value = Registered.prefixed(7);
    judge.take(new ConsumerRecord<>("wins", 0, 0, null, value), fault(Reading.Kind.UNKNOWN_SCHEMA));
    judge.take(new ConsumerRecord<>("wins", 0, 1, null, Registered.prefixed(8)), GOOD);
    assertThat(judge.retry()).isEqualTo(Judge.Retry.NEVER);

    judge.take(new ConsumerRecord<>("wins", 0, 2, null, value), GOOD);
    after(5);

    assertThat(judge.retry()).isEqualTo(Judge.Retry.NOW);
    assertThat(undecided()).contains(0L);
    assertThat(setAside).isEmpty();
  }

  @Test
  void filteredRecords_doNotHideARun() {
    for (int round = 0; round < 100; round++) {
      take(1, BAD);
      take(1000, FILTERED);
    }

    assertThat(judge.hold().offset()).isZero();
  }

  @Test
  void lastRecordOfAQuietLog_isCopiedSoon_butPassedOnlyAfterTenMinutes() {
    take(1, BAD);

    assertThat(after(10).stalled()).isEmpty();
    assertThat(setAside).containsExactly(0L);
    assertThat(undecided()).contains(0L);
    after(600);
    assertThat(undecided()).isEmpty();
  }

  @Test
  void tenWithNothingGood_stallTheTopic_untilAGoodOneComes_inAnyPartition() {
    Judge other = new Judge((record, reason) -> {});
    take(1, GOOD);
    take(10, BAD);
    assertThat(after(4, other).stalled()).isEmpty();
    assertThat(after(3600, other).stalled()).contains(Judge.Misfit.UNREADABLE);
    assertThat(setAside).isEmpty();

    other.advanceTo(nanos);
    other.take(new ConsumerRecord<>("wins", 1, 0, null, null), GOOD);

    assertThat(after(1, other).stalled()).isEmpty();
    assertThat(judge.hold()).isNull();
  }

  @Test
  void recordsWithoutAPath_areNoFault_whileSomeHaveIt() {
    for (int round = 0; round < 5; round++) {
      take(999, NO_FILTER_PATH);
      take(1, FILTERED);
    }
    assertThat(undecided()).isEmpty();
    assertThat(setAside).isEmpty();

    take(1000, NO_FILTER_PATH);
    assertThat(judge.hold().offset()).isEqualTo(5000);
  }

  @Test
  void missingListOfEvents_isNotExcusedByFilteredRecords() {
    for (int round = 0; round < 100; round++) {
      take(1, NO_EVENT_PATH);
      take(1, FILTERED);
    }
    assertThat(judge.hold()).isNull();
    after(5);

    assertThat(judge.hold().offset()).isZero();
  }
}
