package io.budgetcast.server.ledger;

import static io.budgetcast.server.testing.Eventually.eventually;
import static org.assertj.core.api.Assertions.assertThat;

import io.budgetcast.server.testing.SharedCassandra;
import io.budgetcast.stores.LocalRedis;
import io.budgetcast.stores.Ports;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

class RedisClusterTest extends LedgerContract {
  @Override
  void startRedis() {
    for (int i = 0; i < 3; i++) {
      // A node also listens 10,000 above its port.
      int port =
          Stream.generate(Ports::free)
              .filter(free -> free < 22_000 && !Ports.accepts(Ports.LOOPBACK, free + 10_000))
              .findFirst()
              .orElseThrow();
      LocalRedis node =
          new LocalRedis(SharedCassandra.scratch("redis"), port, "--cluster-enabled", "yes")
              .start();
      nodes.add(node);
      int third = i;
      assertThat(
              node.ask(
                  IntStream.range(0, 16_384)
                      .filter(slot -> slot * 3 / 16_384 == third)
                      .mapToObj(slot -> " " + slot)
                      .collect(Collectors.joining("", "CLUSTER ADDSLOTS", ""))))
          .contains("OK");
      node.ask("CLUSTER MEET 127.0.0.1 " + nodes.get(0).port());
    }
    eventually(
        () ->
            assertThat(nodes)
                .allMatch(
                    node -> node.ask("CLUSTER INFO").orElseThrow().contains("cluster_state:ok")));
  }

  @Test
  void shards_areSpreadOverAllNodes() {
    assertThat(nodes).allMatch(node -> node.ask("KEYS *:state").orElseThrow().contains(site));
  }
}
