package io.budgetcast.server.kafka.topics;

import static org.assertj.core.api.Assertions.assertThat;

import io.budgetcast.server.cassandra.CassandraOffsets;
import io.budgetcast.server.cassandra.CassandraSettings;
import io.budgetcast.server.cassandra.CassandraStore;
import io.budgetcast.server.kafka.KafkaSettings;
import io.budgetcast.server.kafka.Position;
import io.budgetcast.server.kafka.Troubles;
import io.budgetcast.server.settings.Settings;
import io.budgetcast.server.store.OffsetStore;
import io.budgetcast.server.store.PartitionStore;
import io.budgetcast.server.testing.Broker;
import io.budgetcast.server.testing.SharedCassandra;
import io.budgetcast.server.testing.SharedKafka;
import io.budgetcast.server.time.Ticker;
import io.micrometer.core.instrument.simple.SimpleMeterRegistry;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.OptionalLong;
import org.apache.kafka.common.Uuid;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;

/** Topics as brokers without topic ids report them. Offsets come from a real broker. */
@Tag("slow")
class StartsTest {
  private final Broker broker = SharedKafka.BROKER;
  private final String cluster = "cluster-" + SharedCassandra.newAd();
  private final String wins = "wins-" + cluster;
  private final String clicks = "clicks-" + cluster;
  private final SimpleMeterRegistry metrics = new SimpleMeterRegistry();
  private final CassandraSettings settings = Settings.cassandra(SharedCassandra.config());

  @AutoClose
  private final CassandraStore cassandra =
      new CassandraStore(settings, Ticker.SYSTEM, Runnable::run, metrics);

  private final OffsetStore store = new CassandraOffsets(cassandra);
  private final Troubles troubles = new Troubles(Ticker.SYSTEM, metrics);

  @BeforeEach
  void createTopics() {
    cassandra.start();
    broker.create(wins, 1, Map.of());
    broker.create(clicks, 1, Map.of());
    broker.send(wins, 0, "a", "b");
  }

  private Starts afterRestart() {
    return new Starts(KafkaSettings.Start.LATEST, new LogOffsets(broker.admin), store, troubles);
  }

  private Topic settle(String name, String id) {
    return afterRestart().settle(name, cluster, id, 1);
  }

  private void storeAsFormat6(String name) {
    SharedCassandra.cql(
        "INSERT INTO budgetcast.kafka_topics (cluster, topic, id, starts) VALUES (?, ?, ?, {0: 1})",
        cluster,
        name,
        Starts.NO_ID);
  }

  private static Optional<String> halt(Topic topic, long position) {
    return new SiteOrders.Terms(topic, PartitionStore.Orders.NONE, Optional.empty()).halt(position);
  }

  @Test
  void topicsWithoutIds_haveOffsetsOfTheirOwn_whichOutlastAnUpgradeOfTheBrokers() {
    Topic before = settle(wins, Starts.NO_ID);
    assertThat(before.source(0)).isNotEqualTo(settle(clicks, Starts.NO_ID).source(0));
    broker.send(wins, 0, "c");

    Starts upgraded = afterRestart();
    Topic after = upgraded.settle(wins, cluster, Uuid.randomUuid().toString(), 1);

    assertThat(after.source(0)).isEqualTo(before.source(0));
    assertThat(upgraded.of(after, 0, OptionalLong.empty())).isEqualTo(2);
    assertThat(troubles.problem()).isEmpty();
    assertThat(settle(wins, Uuid.randomUuid().toString()).source(0)).isNotEqualTo(before.source(0));
    assertThat(troubles.problem()).contains("made anew");
  }

  @Test
  void loneTopicOfFormat6_keepsItsOffsets() {
    storeAsFormat6(wins);
    assertThat(settle(clicks, Starts.NO_ID).countedAs()).isNotEqualTo(Starts.NO_ID);

    for (String id : List.of(Starts.NO_ID, Uuid.randomUuid().toString())) {
      assertThat(settle(wins, id).countedAs()).isEqualTo(Starts.NO_ID);
      assertThat(halt(settle(wins, id), 1)).isEmpty();
    }
  }

  @Test
  void topicsThatSharedOffsetsInFormat6_waitForAnOperator() {
    storeAsFormat6(wins);
    storeAsFormat6(clicks);
    Topic topic = settle(wins, Starts.NO_ID);

    assertThat(topic.source(0)).isNotEqualTo(settle(clicks, Starts.NO_ID).source(0));
    assertThat(halt(topic, 1)).get().asString().contains("may be those of another topic");
    assertThat(halt(topic, Position.resumedAt(1, 0))).isEmpty();
  }
}
