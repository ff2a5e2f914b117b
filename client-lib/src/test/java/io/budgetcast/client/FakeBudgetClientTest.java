package io.budgetcast.client;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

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

  @Test
  void filter_picksAndSubscribes_withinItsCount() {
    FakeBudgetClient fake =
        new FakeBudgetClient()
            .set(1, AdStatus.EXHAUSTED)
            .set(3, AdStatus.AVAILABLE)
            .set(4, AdStatus.AVAILABLE);
    long[] ads = {1, 2, 3, 4};

    assertThat(fake.filter(ads, 3, ads)).isOne();
    assertThat(ads[0]).isEqualTo(3);
    assertThat(fake.subscriptions()).containsExactlyInAnyOrder(1L, 2L, 3L);
    assertThatThrownBy(() -> fake.filter(ads, 3, new long[2]))
        .isInstanceOf(IndexOutOfBoundsException.class);
  }
}
