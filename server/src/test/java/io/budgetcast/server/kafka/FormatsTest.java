package io.budgetcast.server.kafka;

import static io.budgetcast.server.kafka.Reader.only;
import static io.budgetcast.server.kafka.Reader.spend;
import static io.budgetcast.server.testing.Registered.avro;
import static io.budgetcast.server.testing.Registered.body;
import static io.budgetcast.server.testing.Registered.prefixed;
import static io.budgetcast.server.testing.Registered.schema;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import com.google.common.primitives.Bytes;
import com.google.gson.Gson;
import com.google.protobuf.ByteString;
import com.google.protobuf.DescriptorProtos.FileDescriptorSet;
import com.google.protobuf.Timestamp;
import com.google.protobuf.UnknownFieldSet;
import com.google.type.Money;
import io.budgetcast.server.access.TlsFiles;
import io.budgetcast.server.kafka.decode.SchemaUnavailable;
import io.budgetcast.server.kafka.mapping.Reading;
import io.budgetcast.server.testing.Authority;
import io.budgetcast.server.testing.Broker;
import io.budgetcast.server.testing.Calls;
import io.budgetcast.server.testing.Registered;
import io.budgetcast.stores.Ports;
import java.io.IOException;
import java.math.BigInteger;
import java.nio.ByteBuffer;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.SplittableRandom;
import java.util.function.Function;
import java.util.stream.Stream;
import org.apache.avro.Schema;
import org.apache.avro.generic.GenericData;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** What Avro and protobuf records count as, and how a registry is asked. */
class FormatsTest {
  private static final long NOON = 1_803_902_400_500L;
  private static final Schema PLAIN =
      schema(
          "{'type': 'record', 'name': 'Charge', 'fields': [{'name': 'micros', 'type': ['null', 'long']},"
              + " {'name': 'ad_id', 'type': 'int'}]}");
  private static final String PROTO =
      """
      syntax = "proto3";
      package shop;
      import "google/protobuf/timestamp.proto";
      import "google/type/money.proto";
      import "not/at/hand.proto";
      message Heartbeat { string host = 1; }
      message Auction {
        map<string, string> labels = 9;
        enum Kind { WIN = 0; LOSS = 1; }
        message Sale {
          int64 ad_id = 1;
          oneof cost { google.type.Money price = 2; int64 micros = 3; }
          google.protobuf.Timestamp occurred_at = 4;
          Kind kind = 5;
          bool test = 6;
          optional int64 fee = 7;
          elsewhere.Extra extra = 8;
        }
        repeated Sale sales = 1;
      }
      """;

  @AutoClose private final StubRegistry registry = new StubRegistry(null);

  private Reading read(byte[] value, String... settings) {
    try (Reader reader =
        new Reader(
            Stream.concat(Stream.of(registry.setting()), Stream.of(settings))
                .toArray(String[]::new))) {
      return reader.read(value);
    }
  }

  private int add(Schema schema) {
    return registry.add(new Gson().toJson(Map.of("schema", schema.toString())));
  }

  /** A protobuf field of a whole number, or of bytes. */
  private static byte[] field(int number, Object value) {
    UnknownFieldSet.Field.Builder field = UnknownFieldSet.Field.newBuilder();
    if (value instanceof byte[] bytes) {
      field.addLengthDelimited(ByteString.copyFrom(bytes));
    } else {
      field.addVarint((Integer) value);
    }
    return UnknownFieldSet.newBuilder().addField(number, field.build()).build().toByteArray();
  }

  @Test
  void avro_hasUnionsListsDecimalsAndTimestamps() {
    Schema schema =
        schema(
            "{'type': 'record', 'name': 'Page', 'fields': ["
                + "{'name': 'notes', 'type': {'type': 'map', 'values': 'bytes'}},"
                + "{'name': 'occurred_at', 'type': {'type': 'long', 'logicalType': 'timestamp-micros'}},"
                + "{'name': 'kind', 'type': {'type': 'enum', 'name': 'Kind', 'symbols': ['BID', 'WIN']}},"
                + "{'name': 'ads', 'type': {'type': 'array', 'items': {'type': 'record', 'name': 'Ad', 'fields': ["
                + "  {'name': 'id', 'type': 'int'}, {'name': 'cost', 'type': ['float',"
                + "    {'type': 'bytes', 'logicalType': 'decimal', 'precision': 9, 'scale': 4}]}]}}}]}");
    Schema ad = schema.getField("ads").schema().getElementType();
    byte[] record =
        avro(
            add(schema),
            schema,
            Map.of("a", ByteBuffer.allocate(3)),
            NOON * 1000,
            new GenericData.EnumSymbol(schema.getField("kind").schema(), "WIN"),
            List.of(
                Registered.record(ad, 1, 2.3f),
                Registered.record(
                    ad, 2, ByteBuffer.wrap(BigInteger.valueOf(-12_345).toByteArray()))));
    String[] mapping = {
      "kafka.json.ad-id=ads[].id",
      "kafka.json.amount=ads[].cost",
      "kafka.json.unit=units",
      "kafka.json.only=kind=WIN"
    };

    assertThat(spend(read(record, mapping))).containsExactly("1:2300000", "2:-1234500");
    assertThat(read(record, mapping).events()).allMatch(event -> event.millis() == NOON);
  }

  @Test
  void schema_mayReferToOthers() {
    registry.answers.put("/subjects/shop%2Fcharge/versions/3", body("AVRO", PLAIN.toString()));
    int id =
        registry.add(
            new Gson()
                .toJson(
                    Map.of(
                        "schema",
                        "{'type': 'record', 'name': 'Outer', 'fields': [{'name': 'c', 'type': 'Charge'}]}"
                            .replace('\'', '"'),
                        "references",
                        List.of(
                            Map.of("name", "Charge", "subject", "shop/charge", "version", 3)))));

    assertThat(
            spend(
                read(
                    avro(id, PLAIN, 70L, 3),
                    "kafka.json.ad-id=c.ad_id",
                    "kafka.json.amount=c.micros")))
        .containsExactly("3:70");
  }

  @Test
  void connectsJsonSchema_givesItsDecimals() {
    int id =
        registry.add(
            body(
                "JSON",
                ("{'properties': {'micros': {'oneOf': [{'type': 'null'}, {'type': 'number',"
                        + " 'title': 'org.apache.kafka.connect.data.Decimal', 'connect.parameters': {'scale': '1'}}]}}}")
                    .replace('\'', '"')));

    assertThat(spend(read(prefixed(id, Reader.bytes("{'ad_id': 1, 'micros': 'fQ=='}")))))
        .containsExactly("1:12.5");
  }

  @Test
  void hostileAvro_isRefusedWithItsReason() {
    int nulls = add(schema("{'type': 'array', 'items': 'null'}"));
    int chain =
        add(
            schema(
                "{'type': 'record', 'name': 'Link', 'fields': [{'name': 'next', 'type': ['null', 'Link']}]}"));
    int text = add(schema("'string'"));
    byte[] huge = {-2, -1, -1, -1, 3};
    byte[] links = new byte[5000];
    Arrays.fill(links, (byte) 2);

    assertThat(read(prefixed(nulls, huge)).fault().reason())
        .containsAnyOf("1,000,000 values", "not Avro");
    assertThat(read(prefixed(chain, links)).fault().reason()).contains("100 deep");
    assertThat(read(prefixed(text, huge)).fault().reason()).contains("not Avro");
    assertThat(read(Bytes.concat(avro(add(PLAIN), PLAIN, 1L, 1), new byte[1])).fault().reason())
        .contains("not Avro");
    assertThat(read(prefixed(registry.add(body("AVRO", "{")), huge)).fault().reason())
        .contains("cannot be used");
  }

  @Test
  void damagedRecords_neverThrow() {
    SplittableRandom random = new SplittableRandom(21);
    List<byte[]> whole =
        List.of(
            avro(add(PLAIN), PLAIN, 70L, 3),
            prefixed(
                registry.add(body("PROTOBUF", PROTO)),
                new byte[] {4, 2, 0},
                field(1, 7),
                field(2, field(2, 1)),
                field(4, field(1, 9))),
            Reader.bytes(
                "     {'schema': {'fields': [{'field': 'micros'}]}, 'payload': {'ad_id': {'int': 1}, 'micros': 1e1, 'event_id': [1]}}"));
    Set<Boolean> outcomes = new HashSet<>();
    try (Reader reader = new Reader(registry.setting(), "kafka.json.amount=micros|price")) {
      for (int round = 0; round < 30_000; round++) {
        byte[] record = whole.get(round % whole.size());
        byte[] damaged = Arrays.copyOf(record, record.length + random.nextInt(-1, 3));
        damaged[random.nextInt(5, damaged.length)] = (byte) random.nextInt();
        Reading reading = reader.read(damaged);
        outcomes.add(reading.isBad());
        assertThat(reading.isBad() && !reading.events().isEmpty()).isFalse();
      }
    }
    assertThat(outcomes).hasSize(2);
  }

  @Test
  void protobuf_isPickedByItsIndexes_orWithoutThemByName() {
    int id = registry.add(body("PROTOBUF", PROTO));
    byte[] sale =
        Bytes.concat(
            field(1, 7),
            field(2, Money.newBuilder().setUnits(2).setNanos(500).build().toByteArray()),
            field(
                4,
                Timestamp.newBuilder()
                    .setSeconds(NOON / 1000)
                    .setNanos(500_000_000)
                    .build()
                    .toByteArray()),
            field(8, field(1, 1)));
    String[] flat = {
      "kafka.json.amount=price", "kafka.json.unit=units", "kafka.protobuf.message=shop.Auction.Sale"
    };

    assertThat(spend(read(prefixed(id, new byte[] {4, 2, 0}, sale), flat)))
        .containsExactly("7:2000000.5");
    assertThat(only(read(prefixed(id, sale), flat)).millis()).isEqualTo(NOON);
    assertThat(read(prefixed(id, new byte[1], sale), flat).fault().reason()).contains("no ad_id");
    assertThat(read(prefixed(id, new byte[] {2, 8}, sale), flat).fault().reason())
        .contains("indexes");
    assertThat(
            spend(
                read(
                    prefixed(
                        id,
                        new byte[] {2, 2},
                        field(1, sale),
                        field(1, sale),
                        field(
                            9,
                            Bytes.concat(
                                field(1, Reader.bytes("env")), field(2, Reader.bytes("live"))))),
                    "kafka.json.ad-id=sales[].ad_id",
                    "kafka.json.amount=sales[].price.units",
                    "kafka.json.only=labels.env=live")))
        .containsExactly("7:2", "7:2");
  }

  @Test
  void filters_seeProtobufsDefaults_butAnUnsetChoiceIsNoAmount() {
    byte[] head =
        prefixed(registry.add(body("PROTOBUF", PROTO)), new byte[] {4, 2, 0}, field(1, 7));
    byte[] sale = Bytes.concat(head, field(3, 40));

    assertThat(spend(read(sale, "kafka.json.only=kind=WIN, test=false"))).containsExactly("7:40");
    assertThat(spend(read(sale, "kafka.json.skip=test=false"))).isEmpty();
    assertThat(spend(read(Bytes.concat(sale, field(5, 1)), "kafka.json.only=kind=WIN"))).isEmpty();
    assertThat(read(head).fault().reason()).isEqualTo("it has no micros");
    assertThat(read(sale, "kafka.json.amount=fee").fault().reason()).isEqualTo("it has no fee");
    assertThat(spend(read(sale, "kafka.json.amount=fee|micros"))).containsExactly("7:40");
  }

  @Test
  void spendEvent_countsWithAnUnknownField_unlessThatMayBeItsAdOrAmount() {
    try (Reader reader = new Reader("kafka.format=protobuf")) {
      byte[] event = Calls.event(1, 2, NOON).toByteArray();

      assertThat(only(reader.read(Bytes.concat(event, field(99, 5)))).millis()).isEqualTo(NOON);
      assertThat(spend(reader.read(prefixed(3, new byte[1], event)))).containsExactly("1:2");
      assertThat(spend(reader.read(field(1, 1)))).containsExactly("1:0");
      assertThat(reader.read(Bytes.concat(field(1, 1), field(99, 5))).fault().kind())
          .isEqualTo(Reading.Kind.NO_EVENT_PATH);
      assertThat(reader.read(Bytes.concat(field(2, 1), field(99, 5))).isBad()).isTrue();
      assertThat(reader.read(Reader.bytes(Broker.json(1, 2))).isBad()).isTrue();
    }
  }

  @Test
  void descriptorFile_givesTheMessage(@TempDir Path folder) throws IOException {
    Path file =
        Files.write(
            folder.resolve("money.desc"),
            FileDescriptorSet.newBuilder()
                .addFile(Money.getDescriptor().getFile().toProto())
                .build()
                .toByteArray());
    Function<String, String[]> settings =
        message ->
            new String[] {
              "kafka.format=protobuf",
              "kafka.protobuf.descriptor-file=" + file,
              "kafka.protobuf.message=" + message,
              "kafka.json.ad-id=units",
              "kafka.json.amount=nanos"
            };

    assertThat(
            spend(
                read(
                    Money.newBuilder().setUnits(3).setNanos(4).build().toByteArray(),
                    settings.apply("google.type.Money"))))
        .containsExactly("3:4");
    assertThatThrownBy(() -> Reader.settings(settings.apply("Money")))
        .hasMessageContaining("but [google.type.Money]");
    Files.writeString(file, PROTO);
    assertThatThrownBy(() -> Reader.settings(settings.apply("shop.Auction")))
        .hasMessageContaining("--descriptor_set_out");
  }

  @Test
  void onlyTheRegistrysOwnDenialOfASchema_makesARecordBad() {
    assertThat(read(prefixed(9, new byte[1])).fault().kind())
        .isEqualTo(Reading.Kind.UNKNOWN_SCHEMA);

    for (String foreign : List.of("<html>no route</html>", "{\"error_code\": 404}")) {
      registry.notFound = foreign;
      assertThatThrownBy(() -> read(prefixed(9, new byte[1])))
          .isInstanceOf(SchemaUnavailable.class)
          .hasMessageContaining("status 404");
    }
  }

  @Test
  void registry_isAskedWithTlsAndCredentials_atEachUrlInTurn(@TempDir Path folder)
      throws Exception {
    Authority authority = new Authority(folder, "ca");
    Authority.Issued server = authority.issue("registry", "EC");
    Authority.Issued client = authority.issue("replica", "EC");
    try (StubRegistry secured =
        new StubRegistry(new TlsFiles(server.certificate(), server.key(), authority.file).load())) {
      byte[] record = avro(secured.add(body("AVRO", PLAIN.toString())), PLAIN, 5L, 1);
      Function<List<String>, Reading> with =
          more ->
              read(
                  record,
                  Stream.concat(
                          Stream.of(
                              secured
                                  .setting()
                                  .replace("=", "=https://127.0.0.1:" + Ports.free() + ",")),
                          Stream.concat(
                                  Stream.of(
                                      "tls.ca=" + authority.file,
                                      "tls.certificate=" + client.certificate(),
                                      "tls.key=" + client.key()),
                                  more.stream())
                              .map(setting -> "kafka.schema-registry." + setting))
                      .toArray(String[]::new));

      secured.authorization = "Basic bWU6c2VjcmV0";
      assertThat(spend(with.apply(List.of("username=me", "password=secret"))))
          .containsExactly("1:5");
      assertThatThrownBy(() -> with.apply(List.of("username=me", "password=guess")))
          .isInstanceOf(SchemaUnavailable.class)
          .hasMessageContaining("status 401")
          .hasMessageNotContaining("guess");
      secured.authorization = "Bearer t0ken";
      assertThat(spend(with.apply(List.of("token=t0ken")))).containsExactly("1:5");
      assertThatThrownBy(() -> with.apply(List.of("token=t0ken", "tls.ca=")))
          .isInstanceOf(SchemaUnavailable.class);
    }
  }
}
