package io.budgetcast.client;

import static org.assertj.core.api.Assertions.assertThat;

import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.LongStream;
import org.junit.jupiter.api.Test;

class FakeBudgetClientTest {
  private final List<String> heard = new ArrayList<>();
  private final FakeBudgetClient fake =
      new FakeBudgetClient((ad, status) -> heard.add(ad + " " + status));

  @Test
  void fake_servesWhatWasSet_andNothingWhileDisconnected() {
    fake.set(1, AdStatus.AVAILABLE).set(2, AdStatus.EXHAUSTED);
    assertThat(LongStream.of(1, 2, 3).filter(fake::canServe)).containsExactly(1L);
    fake.unsubscribe(2);

    fake.disconnect();
    assertThat(fake.canServe(1)).isFalse();
    assertThat(fake.awaitSnapshot(Duration.ZERO)).isFalse();
    fake.reconnect();

    assertThat(fake.subscriptions()).containsExactlyInAnyOrder(1L, 3L);
    assertThat(fake.stats().ads(AdStatus.AVAILABLE)).isEqualTo(1);
    assertThat(heard)
        .containsExactly("1 AVAILABLE", "2 EXHAUSTED", "2 UNKNOWN", "1 UNKNOWN", "1 AVAILABLE");
  }
}
