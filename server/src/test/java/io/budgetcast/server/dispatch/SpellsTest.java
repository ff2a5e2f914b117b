package io.budgetcast.server.dispatch;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.withinPercentage;

import java.util.stream.LongStream;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class SpellsTest {
  @ParameterizedTest
  @ValueSource(floats = {1, 0.84f, 0.1f, 0.001f})
  void ad_isOnForItsShareOfTheTime_andSoIsThatShareOfAllAdsAtOneMoment(float rate) {
    long span = 2560 * 64;

    assertThat(
            (double)
                    LongStream.range(0, span)
                        .filter(millis -> Spells.isOn(42, rate, millis))
                        .count()
                / span)
        .isCloseTo(rate, withinPercentage(3));
    assertThat(
            (double) LongStream.range(0, span).filter(ad -> Spells.isOn(ad, rate, 7)).count()
                / span)
        .isCloseTo(rate, withinPercentage(10));
  }
}
