package io.budgetcast.server.budget;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.List;
import java.util.Map;
import java.util.OptionalLong;
import org.junit.jupiter.api.Test;

class CreditsTest {
  private final Credits credits = Credits.of(List.of(Map.of(0L, 50L)));

  @Test
  void surplus_isMeasuredAgainstTheTotal_andNeverAgainstOneDay() {
    assertThat(credits.exceed(Spend.of(20, 0))).isTrue();
    assertThat(credits.exceed(Spend.of(50, 0))).isFalse();
    assertThat(credits.exceed(new Spend(OptionalLong.empty(), OptionalLong.of(0)))).isFalse();
  }
}
