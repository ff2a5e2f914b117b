package io.budgetcast.server.kafka;

import static io.budgetcast.server.testing.Eventually.eventually;
import static io.budgetcast.server.testing.Registered.avro;
import static io.budgetcast.server.testing.Registered.body;
import static io.budgetcast.server.testing.Registered.prefixed;
import static io.budgetcast.server.testing.Registered.schema;
import static io.budgetcast.v1.BudgetStatus.BudgetAvailable;
import static io.budgetcast.v1.BudgetStatus.BudgetError;
import static io.budgetcast.v1.BudgetStatus.BudgetExhausted;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import com.google.common.collect.Iterables;
import io.budgetcast.server.testing.Broker;
import io.budgetcast.server.testing.Calls;
import io.budgetcast.server.testing.LedgerReplica;
import io.budgetcast.server.testing.SharedCassandra;
import io.budgetcast.stores.LocalRegistry;
import io.budgetcast.stores.Ports;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Collections;
import java.util.List;
import java.util.concurrent.TimeUnit;
import org.apache.avro.Schema;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;

/** Records that went through a real schema registry. */
class RegistryTest extends OnABroker {
  private static final Schema FIRST =
      schema(
          "{'type': 'record', 'name': 'Billed', 'fields': [{'name': 'micros', 'type': ['null', 'long']},"
              + " {'name': 'ad_id', 'type': 'long'}]}");

  @AutoClose static LocalRegistry registry;

  @BeforeAll
  static void startRegistry() {
    registry = new LocalRegistry(SharedCassandra.scratch("registry"), Ports.free()).start();
  }

  private String withRegistry() {
    return "kafka.schema-registry.url=" + registry.url();
  }

  private int register(Schema schema) {
    return registry.register(topic + schema.hashCode(), body("AVRO", schema.toString()));
  }

  @Test
  void schemasAndFormats_mayChangeInTheMiddleOfATopic() {
    Schema second =
        schema(
            "{'type': 'record', 'name': 'Billed', 'fields': [{'name': 'site', 'type': 'string'},"
                + " {'name': 'ad_id', 'type': 'string'}, {'name': 'micros', 'type': 'double'}]}");
    int json =
        registry.register(
            topic + "-json",
            body(
                "JSON",
                "{\"$schema\": \"http://json-schema.org/draft-07/schema#\", \"type\": \"object\"}"));
    int proto =
        registry.register(
            topic + "-proto",
            body(
                "PROTOBUF",
                "syntax = \"proto3\"; message Other { string name = 1; }"
                    + " message Billed { int64 ad_id = 1; int64 micros = 2; }"));
    broker.send(
        topic,
        0,
        List.of(
            avro(register(FIRST), FIRST, 1L, ad),
            avro(register(second), second, "news", "" + ad, 10.0),
            prefixed(json, Broker.json(ad, 100).getBytes(UTF_8)),
            prefixed(proto, new byte[] {2, 2}, Calls.event(ad, 1000, 5).toByteArray()),
            prefixed(2_000_000, new byte[] {1}),
            Broker.json(ad, 10_000).getBytes(UTF_8)));

    try (LedgerReplica replica = replica(withRegistry())) {
      assertStaysAt(replica, 11_111);
      assertThat(badRecords(replica)).isEqualTo(1);
    }
  }

  @Test
  void avroWithoutARegistry_stopsAds_untilOneIsSet() {
    broker.send(topic, 0, Collections.nCopies(300, avro(register(FIRST), FIRST, 1L, ad)));
    try (LedgerReplica replica = impatientReplica();
        var engine = replica.watch(ad)) {
      replica.calls.put(Calls.total(ad, 100));

      eventually(() -> assertThat(problem(replica)).contains("schema-registry.url is not set"));
      engine.awaitStatus(ad, BudgetError);
    }
    try (LedgerReplica replica = replica(withRegistry());
        var engine = replica.watch(ad)) {
      assertStaysAt(replica, 300);
      engine.awaitStatus(ad, BudgetExhausted);
    }
  }

  @Test
  void registryThatIsDown_isLag_onlyOnceANewSchemaIsNeeded() {
    Schema later = schema(FIRST.toString().replace("Billed", "Later"));
    byte[] known = avro(register(FIRST), FIRST, 1L, ad);
    byte[] unknown = avro(register(later), later, 10L, ad);
    try (LedgerReplica replica = impatientReplica(withRegistry());
        var engine = replica.watch(ad)) {
      replica.calls.put(Calls.total(ad, 1000));
      broker.send(topic, 0, List.of(known));
      assertStaysAt(replica, 1);

      registry.child().freeze();
      try {
        broker.send(topic, 0, List.of(known, unknown, known));
        broker.send(topic, 1, List.of(known));

        engine.awaitStatus(ad, BudgetError);
        eventually(() -> assertThat(problem(replica)).contains("schema registry does not give"));
        assertThat(replica.total(ad)).isEqualTo(3);
      } finally {
        registry.child().thaw();
      }
      assertStaysAt(replica, 14);
      engine.awaitStatus(ad, BudgetAvailable);
      assertThat(badRecords(replica)).isZero();
    }
  }

  @Test
  void recordsOfAnotherProducer_countExactly() throws Exception {
    Path script =
        Path.of(System.getProperty("budgetcast.checkout"), "server/src/test/node/produce.js");
    Path log = SharedCassandra.scratch("node").resolve("produce.log");
    Process node =
        new ProcessBuilder(
                "node", script.toString(), broker.kafka.address(), registry.url(), topic, "" + ad)
            .redirectErrorStream(true)
            .redirectOutput(log.toFile())
            .start();
    try {
      assertThat(node.waitFor(2, TimeUnit.MINUTES) && node.exitValue() == 0)
          .as("run npm install in %s first; %s", script.getParent(), Files.readString(log))
          .isTrue();
    } finally {
      node.destroyForcibly();
    }
    long sent = Long.parseLong(Iterables.getLast(Files.readAllLines(log)));

    try (LedgerReplica replica =
        replica(
            withRegistry(),
            "kafka.json.ad-id=line.id",
            "kafka.json.unit=cpm",
            "kafka.json.amount=price",
            "kafka.json.only=test=false")) {
      assertStaysAt(replica, sent);
      assertThat(replica.calls.metric("budgetcast_kafka_records_total{outcome=\"counted\"}"))
          .isEqualTo(2700);
      assertThat(badRecords(replica)).isZero();
    }
  }
}
