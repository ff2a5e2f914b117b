package io.budgetcast.integration.fault.engines;

import static org.assertj.core.api.Assertions.assertThat;

import io.budgetcast.client.AdStatus;
import java.util.List;
import java.util.stream.Stream;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class StatusCheckerTest {
  private static List<Period> periods(String text) {
    return text == null ? List.of() : List.of(new Period(millis(text, 0), millis(text, 1)));
  }

  private static long millis(String range, int end) {
    return 1000 * Long.parseLong(range.split("-", -1)[end]);
  }

  /** The ad opens at second 0, is stopped at 30, and opens again at 60. */
  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      value = {
        "ZERO_CAP | AVAILABLE 0-37, EXHAUSTED 37-74, AVAILABLE 74-90 | | |",
        "ZERO_CAP | AVAILABLE 0-39, EXHAUSTED 39-60, AVAILABLE 60-90 | | | SERVED_LATE",
        "ZERO_CAP | AVAILABLE 0-48, ERROR 48-60, AVAILABLE 60-90 | 29-50 | |",
        "ZERO_CAP | AVAILABLE 0-20, UNKNOWN 20-50, AVAILABLE 50-51, ERROR 51-60 | 19-52 | | SERVED_LATE",
        "ZERO_CAP | AVAILABLE 0-31, EXHAUSTED 31-32, UNKNOWN 32-33, AVAILABLE 33-34, EXHAUSTED 34-60 | 29-50 | | REOPENED",
        "ZERO_CAP | AVAILABLE 0-31, UNKNOWN 31-33, AVAILABLE 33-34, EXHAUSTED 34-60 | | |",
        "DELETE | AVAILABLE 0-31, ERROR 31-32, AVAILABLE 32-34, ERROR 34-60 | | | REOPENED",
        "DELETE | AVAILABLE 0-31, ERROR 31-32, AVAILABLE 32-34, ERROR 34-60 | 10-33 | |",
        "ZERO_CAP | AVAILABLE 0-5, UNKNOWN 5-13, ERROR 13-21, AVAILABLE 21-30 | 4-25 | | NOT_SERVED",
        "ZERO_CAP | AVAILABLE 0-5, UNKNOWN 5-13, ERROR 13-21, AVAILABLE 21-30 | 4-25 | 4-7 |",
        "ZERO_CAP | AVAILABLE 0-30, EXHAUSTED 30-76 | | | NOT_SERVED"
      })
  void rules(BudgetChange.Kind stop, String seen, String faults, String outages, String expected) {
    List<BudgetChange> changes =
        List.of(
            new BudgetChange(BudgetChange.Kind.OPEN, 0, 0),
            new BudgetChange(stop, 30_000, 30_000),
            new BudgetChange(BudgetChange.Kind.OPEN, 60_000, 60_000));
    List<StatusSpan> spans =
        Stream.of(seen.split(", ", -1))
            .map(span -> span.split(" ", -1))
            .map(
                span ->
                    new StatusSpan(
                        AdStatus.valueOf(span[0]), millis(span[1], 0), millis(span[1], 1)))
            .toList();

    assertThat(new StatusChecker(periods(faults), periods(outages)).violations(changes, spans))
        .map(violation -> violation.substring(0, violation.indexOf(':')))
        .isEqualTo(Stream.ofNullable(expected).toList());
  }
}
