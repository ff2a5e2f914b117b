package io.budgetcast.client.internal;

import static org.assertj.core.api.Assertions.assertThat;

import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class MoveBalanceTest {
  private static int status(char letter) {
    return "?AXE".indexOf(letter);
  }

  /** Each letter is an ad: available, exhausted (X), in error, or unknown (?). */
  @ParameterizedTest
  @CsvSource({
    "AAAX, AAAE, 0, false, true",
    "AAAA, AAXX, 0, false, true",
    "AAAA, AAAE, 1, false, true",
    "AAAA, AEE?, 3, false, false",
    "AEEE, EAAA, 1, true, true",
    "AAE, AEA, 1, false, true",
    "AXX, EAA, 1, false, false"
  })
  void move_isJudgedByTheAdsThatCanBeServed(
      String here, String there, int losses, boolean better, boolean beatsDraining) {
    AdTable table = new AdTable((ad, from, to) -> {});
    for (int ad = 0; ad < here.length(); ad++) {
      table.add(ad, true);
      table.set(ad, status(here.charAt(ad)));
      table.setSecond(ad, status(there.charAt(ad)));
    }

    MoveBalance balance = MoveBalance.of(table);

    assertThat(balance.losses()).isEqualTo(losses);
    assertThat(balance.gainsMoreThanItLoses()).isEqualTo(better);
    assertThat(balance.beatsDraining()).isEqualTo(beatsDraining);
  }
}
