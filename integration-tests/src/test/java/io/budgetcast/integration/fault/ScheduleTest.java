package io.budgetcast.integration.fault;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.EnumSet;
import java.util.List;
import java.util.stream.LongStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

class ScheduleTest {
  @Test
  void seed_fixesTheEpisodes() {
    assertThat(episodes(7, 10)).isEqualTo(episodes(7, 10)).isNotEqualTo(episodes(13, 10));
  }

  @Test
  void shortSeed_opensWithARollback_andTheThreeKnownFaults() {
    assertThat(kinds(FaultTest.SEED, 4))
        .containsExactly(
            FaultKind.ROLL_BACK_CASSANDRA,
            FaultKind.TWO_MASTERS,
            FaultKind.EMPTY_REDIS,
            FaultKind.CLOSE_DATA_SOCKET);
  }

  @Test
  void twentySeeds_drawEveryKind() {
    assertThat(LongStream.rangeClosed(1, 20).boxed().flatMap(seed -> kinds(seed, 9)).distinct())
        .containsExactlyInAnyOrder(FaultKind.values());
  }

  private static Stream<FaultKind> kinds(long seed, int episodes) {
    return episodes(seed, episodes).stream()
        .flatMap(episode -> episode.faults().stream())
        .map(PlannedFault::kind);
  }

  private static List<Schedule.Episode> episodes(long seed, int count) {
    Schedule schedule = new Schedule(seed, Topology.of(seed), EnumSet.allOf(FaultKind.class));
    return Stream.generate(schedule::next).limit(count).toList();
  }
}
