package io.budgetcast.server.dispatch;

import static io.budgetcast.server.testing.Eventually.eventually;
import static org.assertj.core.api.Assertions.assertThat;

import io.budgetcast.server.budget.Budgets;
import io.budgetcast.server.budget.Status;
import java.time.Duration;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.stream.LongStream;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;

/** Long lists of subscribes at the limits. */
class LongListTest {
  @AutoClose
  private final Rig rig =
      new Rig(
          Duration.ofHours(1),
          Duration.ofHours(1),
          Map.of("ads-per-connection", 10_000, "ads-per-replica", 15_000, "waiting-ads", 12_000));

  private final Rig.Client client = rig.new Client(true);

  private static long[] ads(int from, int to) {
    return LongStream.range(from, to).toArray();
  }

  private void makeAvailable(long[] ads) {
    Arrays.stream(ads).forEach(ad -> rig.store.budgets.put(ad, Budgets.total(ad, 1)));
  }

  private static long inError(Rig.Client client) {
    return client.cache.values().stream().filter(Status.ERROR::equals).count();
  }

  private static void readUntilErrorsAre(int count, Rig.Client client) {
    eventually(
        () -> {
          client.next();
          assertThat(inError(client)).isEqualTo(count);
        });
  }

  @Test
  void pastTheConnectionsLimit_onlyTheExcessIsInError_untilItsOwnUnsubscribesMakeRoom() {
    makeAvailable(ads(0, 10_500));
    assertThat(client.sync(1, ads(0, 10_500))).isEqualTo(10_500);
    assertThat(inError(client)).isEqualTo(500);
    rig.awaitGauge("subscriptions.over.limit", 500, "limit", "ads-per-connection");
    rig.awaitGauge("computers", 10_000);

    client.send(ads(0, 200), Rig.NONE, 0);
    readUntilErrorsAre(300, client);
    assertThat(client.cache)
        .containsEntry(10_199L, Status.AVAILABLE)
        .containsEntry(10_200L, Status.ERROR);
  }

  @Test
  void pastTheReplicasLimit_heldAdsDoNotCount_andAllThatWaitForAnAdGetIt() {
    makeAvailable(ads(0, 15_100));
    client.sync(1, ads(0, 10_000));
    Rig.Client second = rig.new Client(true);
    second.sync(1, ads(6000, 15_100));
    Rig.Client third = rig.new Client(true);
    third.sync(1, LongStream.range(0, 100).map(i -> 15_099 - i).toArray());
    assertThat(List.of(inError(second), inError(third))).containsOnly(100L);

    client.send(ads(0, 30), Rig.NONE, 0);
    readUntilErrorsAre(70, second);
    readUntilErrorsAre(70, third);
    client.updates.cancel();
    readUntilErrorsAre(0, second);
    readUntilErrorsAre(0, third);
    rig.awaitGauge("subscriptions.over.limit", 0, "limit", "ads-per-replica");
  }

  @Test
  void roomThatWaitingAdsWillTake_isNotOfferedToNewcomers() {
    client.sync(1, ads(0, 10_000));
    rig.new Client(true).sync(1, ads(6000, 15_100));

    assertThat(saysFullAfterUnsubscribing(ads(0, 30), 2)).isTrue();

    client.send(ads(30, 200), Rig.NONE, 0);
    eventually(() -> assertThat(client.next().notices().full()).isFalse());
  }

  private boolean saysFullAfterUnsubscribing(long[] ads, long token) {
    client.send(ads, Rig.NONE, token);
    Update update = client.next();
    while (update.syncToken() < token) {
      update = client.next();
    }
    return update.notices().full();
  }

  @Test
  void waitingAds_haveABound_andGoWithTheirUnsubscribeOrConnection() {
    assertThat(client.sync(1, ads(0, 30_000))).isEqualTo(30_000);
    rig.awaitGauge("subscriptions.over.limit", 3000, "limit", "ads-per-connection");
    client.send(ads(10_000, 11_000), Rig.NONE, 0);
    rig.awaitGauge("subscriptions.over.limit", 2000, "limit", "ads-per-connection");

    client.updates.cancel();
    rig.awaitGauge("computers", 0);
    for (int i = 0; i < 5; i++) {
      rig.new Client(true).sync(1, ads(0, 14_000));
    }
    rig.awaitGauge("subscriptions.over.limit", 12_000, "limit", "ads-per-connection");
  }

  @Test
  void repeatsAndAdsAlreadySubscribed_doNotCount() {
    client.sync(1, ads(0, 100));

    client.sync(2, LongStream.range(0, 30_000).map(i -> i * 7 % 10_000).toArray());

    assertThat(client.cache).hasSize(10_000);
  }

  @Test
  void unsubscribesOfTheSameRequest_makeRoom() {
    client.sync(1, ads(0, 1000));

    client.send(ads(0, 1000), ads(1000, 11_000), 2);

    assertThat(client.readTo(2)).isEqualTo(10_000);
  }
}
