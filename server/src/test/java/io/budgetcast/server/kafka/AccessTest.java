package io.budgetcast.server.kafka;

import static io.budgetcast.server.testing.Eventually.eventually;
import static org.assertj.core.api.Assertions.assertThat;

import io.budgetcast.server.testing.Broker;
import io.budgetcast.server.testing.LedgerReplica;
import io.budgetcast.server.testing.SharedKafka;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;
import org.apache.kafka.common.acl.AccessControlEntry;
import org.apache.kafka.common.acl.AclBinding;
import org.apache.kafka.common.acl.AclOperation;
import org.apache.kafka.common.acl.AclPermissionType;
import org.apache.kafka.common.resource.PatternType;
import org.apache.kafka.common.resource.ResourcePattern;
import org.apache.kafka.common.resource.ResourceType;
import org.junit.jupiter.api.Test;

/** TLS, SASL and the ACLs that the manual lists. */
class AccessTest extends OnABroker {
  private LedgerReplica limited(String password, String... more) {
    return replica(
        Stream.of(SharedKafka.AS_LIMITED, List.of("kafka.sasl.password=" + password), List.of(more))
            .flatMap(List::stream)
            .toArray(String[]::new));
  }

  private void allow(ResourceType type, String name, AclOperation operation) {
    Broker.await(
        broker
            .admin
            .createAcls(
                List.of(
                    new AclBinding(
                        new ResourcePattern(type, name, PatternType.LITERAL),
                        new AccessControlEntry(
                            "User:limited", "*", operation, AclPermissionType.ALLOW))))
            .all());
  }

  @Test
  void wrongPassword_isNamed_andNotShown() {
    try (LedgerReplica wrong = limited("a \"guess")) {
      eventually(
          () ->
              assertThat(problem(wrong)).contains("Authentication failed").doesNotContain("guess"));
    }
  }

  @Test
  void topicThatMayNotBeRead_isNamed_whileTheOthersCount() {
    String closed = topic + "-closed";
    String bad = topic + "-bad";
    broker.create(closed, 1, Map.of());
    broker.create(bad, 1, Map.of());
    allow(ResourceType.GROUP, "budgetcast.budgetcast." + site, AclOperation.READ);
    allow(ResourceType.TOPIC, topic, AclOperation.READ);
    allow(ResourceType.TOPIC, topic, AclOperation.DESCRIBE_CONFIGS);
    allow(ResourceType.TOPIC, closed, AclOperation.ALTER_CONFIGS);
    allow(ResourceType.TOPIC, bad, AclOperation.WRITE);
    broker.send(closed, 0, "garbage", Broker.json(ad, 100));
    try (LedgerReplica replica =
        limited(
            "a secret", "kafka.topics=" + topic + "," + closed, "kafka.bad-records-topic=" + bad)) {
      send(1);
      replica.awaitTotal(ad, 2);
      assertThat(problem(replica)).contains("read topic " + closed, "do not allow Describe");

      allow(ResourceType.TOPIC, closed, AclOperation.DESCRIBE);
      eventually(
          () ->
              assertThat(problem(replica))
                  .contains(closed + " waits, since its ACLs do not allow Read"));
      send(1);
      replica.awaitTotal(ad, 4);

      allow(ResourceType.TOPIC, closed, AclOperation.READ);
      assertStaysAt(replica, 104);
      assertThat(reasonsIn(bad, 1)).allMatch(reason -> reason.contains("not JSON"));
      eventually(() -> assertThat(problem(replica)).doesNotContain(topic));
    }
  }
}
