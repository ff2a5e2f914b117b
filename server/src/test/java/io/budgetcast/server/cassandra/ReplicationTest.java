package io.budgetcast.server.cassandra;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.Map;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class ReplicationTest {
  @ParameterizedTest
  @CsvSource({
    "LOCAL_QUORUM, 1, 3, true", "LOCAL_QUORUM, 2, 3, true", "LOCAL_QUORUM, 3, 3, false",
        "LOCAL_QUORUM, 3, 2, true",
    "LOCAL_ONE, 2, 2, false", "LOCAL_ONE, 1, 5, true", "QUORUM, 2, 3, false",
        "EACH_QUORUM, 2, 3, true",
    "ONE, 1, 1, false", "THREE, 1, 1, false", "ALL, 3, 3, true"
  })
  void weakness_besideACentreOfThreeCopies(
      String consistency, int copies, int nodes, boolean weak) {
    Replication replication =
        new Replication(
            "ads",
            Map.of("east", copies, "west", 3),
            Map.of("east", nodes, "west", 3),
            consistency);
    assertThat(replication.weakness().isPresent()).isEqualTo(weak);
  }
}
