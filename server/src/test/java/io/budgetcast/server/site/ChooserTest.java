package io.budgetcast.server.site;

import static org.assertj.core.api.Assertions.assertThat;

import io.budgetcast.server.site.Choice.Reason;
import io.budgetcast.server.store.Health;
import io.budgetcast.server.store.SiteStore;
import java.time.Duration;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.stream.Collectors;
import java.util.stream.LongStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class ChooserTest {
  private final Chooser chooser =
      new Chooser(
          new SiteSettings(
              "a",
              Map.of(),
              List.of("b", "c"),
              null,
              null,
              Duration.ofSeconds(10),
              5,
              Duration.ofSeconds(10)));
  private long now = 1_800_000_000_000L;

  /** Written as {@code events a second/seconds of lag/seconds since it published}. */
  private Health health(String spec) {
    long[] parts =
        Arrays.stream((spec + "/0/0").split("/", -1)).mapToLong(Long::parseLong).toArray();
    long newest = now - 1000 * Math.max(parts[1], parts[2]);
    return new Health(
        now - 1000 * parts[2],
        parts[0] == 0 ? 0 : newest,
        LongStream.rangeClosed(now / 1000 - 70, newest / 1000)
            .boxed()
            .collect(Collectors.toMap(second -> second, second -> (int) parts[0])));
  }

  private String choose(String own, String first, String second, boolean redisDown, String pin) {
    Choice choice =
        chooser.choose(
            new SiteStore.Fleet(
                Map.of("a", health(own), "b", health(first), "c", health(second)),
                Map.of("a", pin)),
            redisDown,
            now);
    now += 1000;
    return choice.site() + " " + choice.reason();
  }

  @ParameterizedTest
  @CsvSource({
    "100, 100, 100, false, a OWN",
    "0, 0, 0, false, a OWN",
    "96, 100, 100, false, a OWN",
    "100/2, 100, 100, false, a OWN",
    "94, 100, 100, false, b MORE",
    "100/11, 100, 100, false, b NEWER",
    "100, 80, 100/30, false, a OWN",
    "100/11, 50, 50, false, b NEWER",
    "50, 100/11, 50, false, b MORE",
    "80, 90, 100, false, c MORE",
    "100/30, 100/20, 100, false, c NEWER",
    "100/60, 100/0/11, 100, false, c NEWER",
    "100/60, 100/0/11, 100/0/11, false, a OWN",
    "100, 100, 100, true, b REDIS_DOWN",
    "0, 0, 0, true, b REDIS_DOWN",
    "100, 100/0/11, 100/0/11, true, a OWN"
  })
  void truthTable(String own, String first, String second, boolean redisDown, String expected) {
    assertThat(choose(own, first, second, redisDown, "")).isEqualTo(expected);
  }

  @Test
  void firstEventAfterASilence_movesNobody_unlessItNeverArrives() {
    Health quiet = new Health(now, now - 3_600_000, Map.of());
    SiteStore.Fleet fleet =
        new SiteStore.Fleet(
            Map.of("a", quiet, "b", new Health(now, now, Map.of(now / 1000, 1))), Map.of());

    assertThat(chooser.choose(fleet, false, now + 1000).reason()).isEqualTo(Reason.OWN);
    assertThat(chooser.choose(fleet, false, now + 4000).reason()).isEqualTo(Reason.NEWER);
  }

  @Test
  void siteThatHoversAroundAThreshold_leavesOnce_andReturnsOnlyWhenWellWithinIt() {
    for (int second = 0; second < 60; second++) {
      assertThat(choose(second % 20 == 0 ? "94" : "96", "100", "100", false, ""))
          .isEqualTo("b MORE");
    }
    List<String> choices =
        Stream.generate(() -> choose("99", "100", "100", false, "")).limit(12).toList();

    assertThat(choices.indexOf("a OWN")).isEqualTo(9);
    assertThat(choices).endsWith("a OWN");
  }

  @Test
  void pin_overridesAll_andOneThatNamesNoFallbackIsIgnored() {
    assertThat(choose("0", "100", "100", true, "a")).isEqualTo("a PINNED");
    assertThat(choose("100", "100", "0", false, "c")).isEqualTo("c PINNED");
    assertThat(choose("100", "100", "100", false, "gone")).isEqualTo("a OWN");
  }
}
