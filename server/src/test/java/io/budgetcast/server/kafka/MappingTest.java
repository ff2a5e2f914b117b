package io.budgetcast.server.kafka;

import static io.budgetcast.server.kafka.Reader.json;
import static io.budgetcast.server.kafka.Reader.only;
import static io.budgetcast.server.kafka.Reader.spend;
import static org.assertj.core.api.Assertions.assertThat;

import com.google.protobuf.util.JsonFormat;
import io.budgetcast.server.kafka.mapping.Event;
import io.budgetcast.server.kafka.mapping.Reading;
import io.budgetcast.server.testing.Calls;
import io.budgetcast.server.testing.Registered;
import io.budgetcast.v1.SpendEvent;
import java.math.BigInteger;
import java.util.Base64;
import java.util.Collections;
import java.util.List;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** What JSON records count as. */
class MappingTest {
  private static final String[] BIDS = {
    "kafka.json.ad-id=slots[].bids[].item",
    "kafka.json.amount=slots[].bids[].cpm",
    "kafka.json.unit=cpm"
  };

  private static String[] with(String[] settings, String... more) {
    return Stream.concat(Stream.of(settings), Stream.of(more)).toArray(String[]::new);
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      quoteCharacter = '`',
      textBlock =
          """
          micros     | 9223372036854775807 | 9223372036854775807
          micros     | '9007199254740993'  | 9007199254740993
          micros     | 2e3                 | 2000
          micros     | -40                 | -40
          micros     | -0.25               | -0.25
          units      | 9007199254.740993   | 9007199254740993
          units      | 0.30000000000000004 | 300000
          units      | '0.07'              | 70000
          cents      | 3                   | 30000
          cpm        | 2.3456              | 2345.6
          cpm        | 0.0125              | 12.5
          cpm-micros | 2500001             | 2500.001
          """)
  void amount_isExact_inEveryUnit(String unit, String amount, String micros) {
    assertThat(
            spend(
                json(
                    "{'ad_id': '-9007199254740993', 'micros': " + amount + "}",
                    "kafka.json.unit=" + unit)))
        .containsExactly("-9007199254740993:" + micros);
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      quoteCharacter = '`',
      textBlock =
          """
          time-unit=millis     | 1803902400500
          time-unit=millis     | '1803902400500'
          time-unit=seconds    | 1803902400.5
          time-unit=nanos      | 1803902400500000999
          time-zone=Asia/Tokyo | '2027-03-01T13:00:00.5+01:00'
          time-zone=Asia/Tokyo | '2027-03-01T13:00:00.5+0100'
          time-zone=Asia/Tokyo | '2027-03-01 13:00:00.5+01'
          time-zone=Asia/Tokyo | '2027-03-01 12:00:00.500Z'
          time-zone=Asia/Tokyo | '2027-03-01 12:00:00.500 UTC'
          time-zone=Asia/Tokyo | '2027-03-01 13:00:00.5 +0100 CET'
          time-zone=Asia/Tokyo | '2027-03-01T13:00:00.5+01:00[Europe/Berlin]'
          time-zone=Asia/Tokyo | '2027-03-01T21:00:00.5'
          time-unit=millis     | '2027-03-01T12:00:00.5'
          time-unit=millis     | '2027-03-01 12:00:00,500'
          time-unit=millis     | '01/Mar/2027:07:00:00.5 -0500'
          time-unit=millis     | '[01/Mar/2027:12:00:00.500 +0000]'
          time-unit=millis     | {'long': 1803902400500}
          """)
  void time_isANumberOrText_inAnyUsualSpelling(String setting, String time) {
    Event event =
        only(
            json(
                "{'ad_id': 1, 'micros': 1, 'occurred_at': " + time + "}", "kafka.json." + setting));

    assertThat(event.millis()).isEqualTo(1_803_902_400_500L);
    assertThat(event.timeSource()).isEqualTo(Event.TimeSource.OWN);
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "'later'",
        "7",
        "1803902400",
        "1e400",
        "true",
        "[]",
        "{'at': 1}",
        "'2027-02-30T00:00'",
        "'2027-03-02T17:00:00'",
        "1803902400500, 'occurred_at': 3"
      })
  void unusableTime_givesWayToTheBrokers(String time) {
    Event event = only(json("{'ad_id': 1, 'micros': 1, 'occurred_at': " + time + "}"));

    assertThat(event.millis()).isEqualTo(Reader.STAMPED.toEpochMilli());
    assertThat(event.timeSource()).isEqualTo(Event.TimeSource.UNUSABLE);
  }

  @Test
  void ownSpendEvent_isReadInBothOfItsJsonSpellings() throws Exception {
    SpendEvent sent = Calls.event(4, 9, 1_803_902_400_500L).toBuilder().setEventId("x").build();
    for (JsonFormat.Printer printer :
        List.of(JsonFormat.printer(), JsonFormat.printer().preservingProtoFieldNames())) {
      Event event = only(json(printer.print(sent)));

      assertThat(List.of(event.adId(), event.micros(), event.millis(), event.id()))
          .containsExactly(4L, 9L, 1_803_902_400_500L, "x");
    }
  }

  private static long fingerprint(long ad, long micros, String id) {
    return only(json("{'ad_id': " + ad + ", 'micros': " + micros + ", 'event_id': " + id + "}"))
        .fingerprint();
  }

  @Test
  void sameId_isTheSameEvent_onlyWithTheSameAdAndAmount() {
    assertThat(
            List.of(
                fingerprint(1, 5, "'a'"),
                fingerprint(2, 5, "'a'"),
                fingerprint(1, 6, "'a'"),
                fingerprint(5, 1, "'a'")))
        .doesNotHaveDuplicates();
    assertThat(fingerprint(1, 5, "{'string': 'a'}")).isEqualTo(fingerprint(1, 5, "'a'"));
    assertThat(fingerprint(1, 5, "'0'")).isNotEqualTo(Event.NO_FINGERPRINT);
    assertThat(fingerprint(1, 5, "77")).isEqualTo(fingerprint(1, 5, "'77'"));
  }

  @Test
  void idThatIsAnObjectOrAList_isAllOfIt() {
    assertThat(
            Stream.of("{'a': 1, 'b': 2}", "{'a': 1, 'b': 3}", "[1, 2]", "[2, 1]", "['1,2']", "'{'")
                .map(id -> fingerprint(1, 1, id)))
        .doesNotHaveDuplicates();
    assertThat(fingerprint(1, 1, "{'a': 1, 'b': 2}"))
        .isEqualTo(fingerprint(1, 1, "{'b': 2, 'a': 1}"));
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "null",
        "''",
        "0",
        "'-'",
        "{}",
        "[]",
        "{'a': null}",
        "true",
        "'a', 'event_id': 'b'"
      })
  void idThatIdentifiesNothing_isNone(String id) {
    assertThat(fingerprint(1, 1, id)).isEqualTo(Event.NO_FINGERPRINT);
  }

  @Test
  void ownLayout_isFollowed_andSkipsWhatItIsToldTo() {
    String[] own = {
      "kafka.json.ad-id=line.id",
      "kafka.json.amount=win.prices[1]",
      "kafka.json.only=type=win, type=billed",
      "kafka.json.skip=win.test=true, tags[]=house"
    };
    String rest =
        "'id': 9, 'other': [{'line': {'id': 8}}], 'line': {'name': {'id': 7}, 'id': 42}, 'win': {'prices': [4, 5]";

    assertThat(spend(json("{'type': 'billed', " + rest + ", 'test': false}}", own)))
        .containsExactly("42:5");
    for (String skipped :
        List.of(
            "{'type': 'win', " + rest + ", 'test': true}}",
            "{'type': 'win', 'tags': ['video', 'house'], " + rest + "}}",
            "{'type': 'click'}")) {
      assertThat(spend(json(skipped, own))).isEmpty();
      assertThat(json(skipped, own).skipped()).isEqualTo(1);
    }
    assertThat(json("{}", own).fault().kind()).isEqualTo(Reading.Kind.NO_FILTER_PATH);
    assertThat(spend(json("{}", "kafka.json.only=type=win", "kafka.json.skip=type=null")))
        .isEmpty();
  }

  @Test
  void lists_giveAnEventForEachItem_andAnEmptyOneIsNoFault() {
    assertThat(
            spend(
                json(
                    "{'slots': [{'bids': [{'item': 3, 'cpm': '1.20'}]}, {'bids': []},"
                        + " {'bids': [{'item': 4, 'cpm': 0.5}, {'item': 3, 'cpm': 7}]}]}",
                    BIDS)))
        .containsExactly("3:1200", "4:500", "3:7000");
    assertThat(spend(json("{'slots': []}", BIDS))).isEmpty();
    assertThat(json("{'places': []}", BIDS).fault().kind()).isEqualTo(Reading.Kind.NO_EVENT_PATH);
  }

  @Test
  void eventsOfOneRecord_takeValuesAndFiltersFromAroundThem_andAreNoRepeatsOfEachOther() {
    Reading reading =
        json(
            "{'event_id': 'r', 'occurred_at': 1803902400500, 'slots': ["
                + "{'house': true, 'bids': [{'item': 1, 'cpm': 9, 'won': true}]},"
                + "{'bids': [{'item': 2, 'cpm': 1, 'won': true}, {'item': 2, 'cpm': 1, 'won': true}, {'won': false}]}]}",
            with(
                BIDS,
                "kafka.json.only=slots[].bids[].won=true",
                "kafka.json.skip=slots[].house=true"));

    assertThat(spend(reading)).containsExactly("2:1000", "2:1000");
    assertThat(reading.events()).allMatch(event -> event.millis() == 1_803_902_400_500L);
    assertThat(reading.events().stream().map(Event::fingerprint)).doesNotHaveDuplicates();
    assertThat(reading.skipped()).isEqualTo(2);
  }

  @Test
  void unreadableEvent_doesNotKeepTheOthersOfItsRecordFromCounting() {
    Reading reading = json("{'slots': [{'bids': [{'item': 1}, {'item': 2, 'cpm': 1}]}]}", BIDS);

    assertThat(reading.events()).extracting(Event::adId).containsExactly(2L);
    assertThat(reading.fault().reason()).isEqualTo("it has no slots[].bids[].cpm");
  }

  @Test
  void alternativePaths_readOldAndNewRecords_evenIfOneHasAList() {
    String[] both = {
      "kafka.json.ad-id=ad_id | wins[].ad", "kafka.json.amount=wins[].cost|cost|micros"
    };

    assertThat(spend(json("{'ad_id': 1, 'micros': 2}", both))).containsExactly("1:2");
    assertThat(spend(json("{'ad_id': 1, 'micros': 2, 'cost': 3}", both))).containsExactly("1:3");
    assertThat(spend(json("{'wins': [{'ad': 5, 'cost': 6}]}", both))).containsExactly("5:6");
  }

  @Test
  void avrosUnions_areSeenThrough_byTheMappingAndTheFilters() {
    String record =
        "{'ad_id': {'int': 6}, 'bill': {'com.shop.Bill': {'lines': {'array': [{'micros': {'double': 2.5}}]}}},"
            + " 'kind': {'Kind': 'WIN'}, 'test': null}";

    assertThat(
            spend(
                json(
                    record,
                    "kafka.json.amount=bill.lines[].micros",
                    "kafka.json.only=kind=WIN, test=null")))
        .containsExactly("6:2.5");
    assertThat(spend(json("{'ad_id': {'long': 6}, 'micros': 1}", "kafka.json.ad-id=ad_id.long")))
        .containsExactly("6:1");
  }

  @Test
  void connectsEnvelope_isSeenThrough_withItsDecimalsAndTimestamps() {
    String schema =
        "'schema': {'type': 'struct', 'fields': ["
            + "{'field': 'net', 'type': 'bytes', 'name': 'org.apache.kafka.connect.data.Decimal', 'parameters': {'scale': '3'}},"
            + "{'field': 'at', 'type': 'int64', 'name': 'io.debezium.time.MicroTimestamp'}]}";
    String payload = "'payload': {'ad_id': 8, 'op': 'c', 'net': '%s', 'at': 1803902400500000}";
    String net = Base64.getEncoder().encodeToString(BigInteger.valueOf(41_007).toByteArray());
    String[] settings = {
      "kafka.json.amount=net", "kafka.json.unit=units", "kafka.json.time=at", "kafka.json.only=op=c"
    };

    for (String record :
        List.of("{" + schema + ", " + payload + "}", "{" + payload + ", " + schema + "}")) {
      assertThat(spend(json(record.formatted(net), settings))).containsExactly("8:41007000");
      assertThat(only(json(record.formatted(net), settings)).millis())
          .isEqualTo(1_803_902_400_500L);
      assertThat(
              spend(json(record.formatted(net), with(settings, "kafka.json.amount=payload.net"))))
          .hasSize(1);
      assertThat(spend(json(record.formatted(net), with(settings, "kafka.json.only=op=u"))))
          .isEmpty();
      assertThat(json(record.formatted("!"), settings).fault().reason())
          .contains("net is not a decimal");
    }
    assertThat(json("{'schema': null, 'payload': null}", settings)).isEqualTo(Reading.NOTHING);
  }

  @Test
  void tombstone_isNoEventAndNoFault_andPrefixedJsonNeedsNoRegistry() {
    try (Reader reader = new Reader()) {
      assertThat(reader.read(null)).isEqualTo(Reading.NOTHING);
      assertThat(
              spend(
                  reader.read(
                      Registered.prefixed(4711, Reader.bytes("{'ad_id': 2, 'micros': 30}")))))
          .containsExactly("2:30");
      assertThat(reader.read(Registered.prefixed(4711, new byte[] {'4', '2'})).fault().reason())
          .contains("schema 4711", "schema-registry.url");
    }
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      quoteCharacter = '`',
      textBlock =
          """
          ``                                                  | it is empty
          12                                                  | has no fields
          [1]                                                 | no ad_id
          {'ad_id': 1, 'micros': 2                            | not JSON
          {'ad_id': 1, 'micros': 2} {'ad_id': 1, 'micros': 2} | more than one
          {'ad_id': 1, 'micros': null}                        | no micros
          {'ad_id': 1, 'micros': 2, 'micros': 3}              | micros is there twice
          {'ad_id': 1.5, 'micros': 2}                         | is not a whole number
          {'ad_id': 9223372036854775808, 'micros': 2}         | fits into 64 bits
          {'ad_id': [1], 'micros': 2}                         | is not a number
          {'ad_id': 1, 'micros': '1,5'}                       | micros is not a number
          {'ad_id': 1, 'micros': 1e999999999}                 | micros is not a number
          {'ad_id': 1, 'micros': -1e19}                       | does not fit
          """)
  void nonsense_isABadRecord_withItsReason(String record, String reason) {
    Reading reading = json(record);

    assertThat(reading.isBad()).isTrue();
    assertThat(reading.events()).isEmpty();
    assertThat(reading.fault().reason()).contains(reason);
  }

  @Test
  void longId_thatManyEventsShare_isNotKeptByEach() {
    String bids = String.join(",", Collections.nCopies(10_000, "{'item': 1, 'cpm': 1}"));
    Reading reading =
        json(
            "{'event_id': ['" + "x".repeat(500_000) + "'], 'slots': [{'bids': [" + bids + "]}]}",
            BIDS);

    assertThat(reading.events()).hasSize(10_000).allMatch(event -> event.id().length() == 64);
    assertThat(json("{'" + "x".repeat(5000) + "': 1}").fault().reason())
        .contains("longer than 4,096");
  }

  @Test
  void deepId_counts_upToTheLimitOfNesting() {
    String deep = "{'ad_id': 1, 'micros': 1, 'event_id': %s1%s}";

    assertThat(spend(json(deep.formatted("[".repeat(999), "]".repeat(999))))).hasSize(1);
    assertThat(json(deep.formatted("[".repeat(1010), "]".repeat(1010))).fault().reason())
        .isEqualTo("it is nested more than 1,000 deep");
  }
}
