package io.budgetcast.integration;

import static io.budgetcast.server.testing.Broker.json;
import static io.budgetcast.server.testing.Eventually.eventually;
import static org.assertj.core.api.Assertions.assertThat;

import com.google.gson.JsonParser;
import io.budgetcast.loadtest.stack.Programs;
import io.budgetcast.server.testing.Broker;
import io.budgetcast.server.testing.Calls;
import io.budgetcast.server.testing.LedgerReplica;
import io.budgetcast.server.testing.SharedCassandra;
import io.budgetcast.server.testing.SharedKafka;
import io.budgetcast.stores.LocalRedis;
import java.util.Collections;
import java.util.Map;
import java.util.Set;
import java.util.function.Function;
import java.util.stream.Stream;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;

/** The commands for Kafka, as an operator uses them. */
@Tag("slow")
class KafkaCommandTest {
  private final Broker broker = SharedKafka.BROKER;
  private final long ad = SharedCassandra.newAd();
  private final String topic = "wins-" + ad;

  @BeforeEach
  void createTopic() {
    broker.create(topic, 1, Map.of());
  }

  private Programs.Result check(String... more) {
    return Programs.budgetcast(
        Stream.concat(
                Stream.of(
                    "kafka",
                    "check",
                    "--set",
                    "kafka.brokers=" + broker.kafka.address(),
                    "--set",
                    "kafka.topics=" + topic),
                Stream.of(more))
            .toArray(String[]::new));
  }

  @Test
  void check_showsWhatEachRecordWouldCountAs_andChangesNothing() {
    String event =
        "{\"ad_id\": 7, \"micros\": 12.5, \"event_id\": \"a\\u001b[2J\", \"occurred_at\": \"soon\"}";
    broker.send(topic, 0, "{\"ad_id\": 7}", event, event, json(7, -3), null, "{\"type\": \"bid\"}");
    Set<?> groups = Set.copyOf(Broker.await(broker.admin.listGroups().all()));

    Programs.Result all = check("--set", "kafka.json.skip=type=bid,tset=true");

    assertThat(all.exitCode()).isEqualTo(1);
    assertThat(all.output().replaceAll(" +", " "))
        .containsSubsequence(
            "@0 unreadable it has no micros",
            "@1 counts 7 12.5 ",
            "its own is unusable",
            "@2 repeat 7 12.5 ",
            "@3 credit 7 -3 ",
            "@4 nothing a tombstone",
            "@5 skipped",
            "of 6 records, 3 have spend and 1 are unreadable",
            "no record has tset")
        .doesNotContain("\u001b", "no record has type");
    Programs.Result one = check("--from", "1", "--records", "1", "--json");
    assertThat(one.exitCode()).isZero();
    assertThat(JsonParser.parseString(one.output()).getAsJsonObject().getAsJsonArray("records"))
        .singleElement()
        .satisfies(
            row -> assertThat(row.getAsJsonObject().get("micros").getAsString()).isEqualTo("12.5"));
    assertThat(check("--partition", "4").output())
        .hasLineCount(1)
        .contains("there is no partition");
    assertThat(groups).isEqualTo(Set.copyOf(Broker.await(broker.admin.listGroups().all())));
  }

  @Test
  void topAndWhy_nameAHold_thatSkipEnds() {
    broker.send(topic, 0, Collections.nCopies(100, "garbage").toArray(String[]::new));
    broker.send(topic, 0, json(ad, 5));
    try (LocalRedis redis = LedgerReplica.redis().start();
        LedgerReplica replica =
            new LedgerReplica(
                redis.uri(),
                LedgerReplica.newSite(),
                broker.settings(topic).toArray(String[]::new))) {
      Function<String, Programs.Result> run =
          command ->
              Programs.budgetcast(
                  (command + " --server 127.0.0.1:" + replica.replica.port()).split(" "));
      replica.calls.put(Calls.total(ad, 1000));
      String advice = "kafka skip " + topic + "-0 --from 0";
      eventually(() -> assertThat(run.apply("top").output()).contains("not JSON", advice));
      assertThat(run.apply("why " + ad).output()).contains(advice);

      Programs.Result wrong = run.apply("kafka resume --from latest");
      assertThat(wrong.exitCode()).isEqualTo(2);
      assertThat(wrong.output()).contains("no partition is halted");
      assertThat(run.apply(advice).output()).contains("from offset 0 to 100");

      replica.awaitTotal(ad, 5);
    }
  }
}
