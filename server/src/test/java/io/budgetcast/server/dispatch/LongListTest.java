package io.budgetcast.server.dispatch;

import static org.assertj.core.api.Assertions.assertThat;

import io.budgetcast.server.budget.Status;
import java.time.Duration;
import java.util.Map;
import java.util.concurrent.BlockingQueue;
import java.util.concurrent.LinkedBlockingQueue;
import java.util.stream.LongStream;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;

/** Long lists of subscribes at the limits. Newcomers can fill the replica to 14,700 ads. */
class LongListTest {
  @AutoClose
  private final Rig rig =
      new Rig(
          Duration.ofHours(1),
          Duration.ofHours(1),
          Map.of("ads-per-connection", 10_000, "ads-per-replica", 15_000));

  private final Rig.Client client = rig.new Client(true);

  private static long[] ads(int from, int to) {
    return LongStream.range(from, to).toArray();
  }

  private void assertRefusedUnread(Rig.Client refused, long[] ads, String limit) {
    int readsBefore = rig.store.budgetReads.get();
    refused.send(Rig.NONE, ads, 9);

    assertThat(refused.awaitEnd()).hasMessageContaining(limit);
    assertThat(rig.store.budgetReads).hasValue(readsBefore);
  }

  @Test
  void pastTheConnectionsLimit_isRefusedBeforeAnyRead() {
    client.sync(1, -1);

    assertRefusedUnread(client, ads(0, 10_000), "ads-per-connection");
  }

  @Test
  void pastTheReplicasLimit_isRefusedBeforeAnyRead_andHeldAdsDoNotCount() {
    client.sync(1, ads(0, 10_000));

    assertRefusedUnread(rig.new Client(true), ads(5000, 14_701), "ads-per-replica");
    assertThat(rig.new Client(true).sync(1, ads(5000, 14_700))).isEqualTo(9700);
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

  @Test
  void firstReads_waitInBulk_whateverIsWritten_untilAnAdIsAskedForAlone() {
    BlockingQueue<Runnable> held = new LinkedBlockingQueue<>();
    rig.store.delivery = held::add;
    client.send(Rig.NONE, ads(0, 200), 1);
    // Eight reads are in flight.
    rig.awaitGauge("reads.waiting", 192, "lane", "bulk");

    rig.set(150, Status.AVAILABLE);
    rig.new Client(true).send(Rig.NONE, new long[] {199, 1000}, 1);

    rig.awaitGauge("reads.waiting", 2, "lane", "first");
    rig.awaitGauge("reads.waiting", 191, "lane", "bulk");
    rig.store.delivery = Runnable::run;
    held.forEach(Runnable::run);
    client.readTo(1);
    assertThat(client.cache).containsEntry(150L, Status.AVAILABLE);
  }
}
