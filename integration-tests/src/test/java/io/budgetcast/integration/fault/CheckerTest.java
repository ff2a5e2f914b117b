package io.budgetcast.integration.fault;

import static io.budgetcast.integration.fault.HistoryBuilder.EAST_1;
import static io.budgetcast.integration.fault.HistoryBuilder.acknowledged;
import static io.budgetcast.integration.fault.HistoryBuilder.failed;
import static org.assertj.core.api.Assertions.assertThat;

import io.budgetcast.client.AdStatus;
import io.budgetcast.client.Spend;
import io.budgetcast.integration.fault.Checker.Violation.Kind;
import java.time.Instant;
import java.time.LocalDate;
import java.time.ZoneId;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.Test;

class CheckerTest {
  private static final long WITNESS = 1;
  private static final long SHARED = 7;

  /** In Kathmandu it is the 2nd of March by then. */
  private static final long EVENING = Instant.parse("2026-03-01T20:00:00Z").toEpochMilli();

  private static final LocalDate FIRST = LocalDate.parse("2026-03-01");
  private static final LocalDate SECOND = LocalDate.parse("2026-03-02");

  private final HistoryBuilder history =
      new HistoryBuilder()
          .batch(events(WITNESS, 30), acknowledged(EAST_1, 10))
          .batch(events(2, 50), acknowledged(EAST_1, 20));

  @Test
  void exactFigures_pass() {
    assertThat(kinds(WITNESS, 1, Map.of(SECOND, 1L))).isEmpty();
    assertThat(kinds(SHARED, 80, Map.of(SECOND, 80L))).isEmpty();
  }

  @Test
  void witness_showsALossOrARepeat() {
    assertThat(kinds(WITNESS, 0, Map.of())).containsExactly(Kind.BATCH_LOST);
    assertThat(kinds(WITNESS, 2, Map.of(SECOND, 2L))).containsExactly(Kind.BATCH_REPEATED);
  }

  @Test
  void total_offByOneMicro_fails() {
    assertThat(kinds(SHARED, 79, Map.of(SECOND, 80L))).containsExactly(Kind.SUM_TOO_LOW);
    assertThat(kinds(SHARED, 81, Map.of(SECOND, 80L))).containsExactly(Kind.SUM_TOO_HIGH);
  }

  @Test
  void day_missingOrWrong_fails() {
    assertThat(kinds(SHARED, 80, Map.of())).containsExactly(Kind.SUM_TOO_LOW);
    assertThat(kinds(SHARED, 80, Map.of(FIRST, 80L))).containsExactly(Kind.SUM_TOO_HIGH);
  }

  @Test
  void allowance_widensTheBoundsByItsOwnBatchAlone() {
    history.batch(events(3, 5), failed(EAST_1, 30));
    assertThat(checker().total(SHARED)).isEqualTo(new Checker.Bounds(80, 85));
    assertThat(checker().allowanceSummary()).startsWith("3 batches, 33% with an allowance");
  }

  @Test
  void status_followsTheBounds() {
    history.batch(events(3, 5), failed(EAST_1, 30));
    assertThat(checker().statuses(SHARED, 80)).containsExactly(AdStatus.EXHAUSTED);
    assertThat(checker().statuses(SHARED, 86)).containsExactly(AdStatus.AVAILABLE);
    assertThat(checker().statuses(SHARED, 85))
        .containsExactly(AdStatus.AVAILABLE, AdStatus.EXHAUSTED);
  }

  private static List<Spend> events(long witness, long micros) {
    return List.of(new Spend(witness, 1, EVENING), new Spend(SHARED, micros, EVENING));
  }

  private Checker checker() {
    return new Checker(history.build(), ad -> ZoneId.of("Asia/Kathmandu"));
  }

  private List<Kind> kinds(long ad, long total, Map<LocalDate, Long> days) {
    return checker().check(Map.of(ad, new AdSpend(total, days))).stream()
        .map(Checker.Violation::kind)
        .toList();
  }
}
