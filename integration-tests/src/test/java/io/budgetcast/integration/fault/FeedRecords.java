package io.budgetcast.integration.fault;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.google.common.collect.HashBasedTable;
import com.google.common.collect.Table;
import com.google.protobuf.ByteString;
import io.budgetcast.client.Spend;
import io.budgetcast.server.testing.Registered;
import java.time.Instant;
import java.time.LocalDate;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.SplittableRandom;
import java.util.stream.LongStream;
import org.apache.avro.Schema;

/** Draws the records of Kafka's seeds, and keeps what they must add up to. It is for one thread. */
final class FeedRecords {
  /** An event, which counts once however often its value is committed. */
  record Drawn(Spend spend, ByteString value) {}

  static final List<Long> ADS = LongStream.range(500, 520).boxed().toList();

  /** A repeat or a credit is of one of so many latest events, which keeps it within the window. */
  private static final int RECENT = 1000;

  private final SplittableRandom random;
  private final List<Drawn> recent = new ArrayList<>();
  private final Map<ByteString, Spend> uncommitted = new HashMap<>();
  private final Table<Long, LocalDate, Long> committed = HashBasedTable.create();
  private int number;

  FeedRecords(SplittableRandom random) {
    this.random = random;
  }

  /** Each version has its fields in other places. */
  static Schema schema(int version) {
    return Registered.schema(
        ("{'type': 'record', 'name': 'Impression', 'fields': [{'name': 'note%d', 'type': 'string'},"
                + " {'name': 'event_id', 'type': 'string'}, {'name': 'occurred_at', 'type': 'long'},"
                + (version % 2 == 0
                    ? " {'name': 'ad_id', 'type': 'long'}, {'name': 'micros', 'type': ['null', 'long']}]}"
                    : " {'name': 'micros', 'type': 'long'}, {'name': 'ad_id', 'type': 'long'}]}"))
            .formatted(version));
  }

  private Spend spend() {
    return new Spend(
        ADS.get(random.nextInt(ADS.size())), random.nextLong(1, 10_000), Workload.time(random));
  }

  Drawn json() {
    return json(spend());
  }

  private Drawn json(Spend spend) {
    return drawn(
        spend,
        "{\"ad_id\": %d, \"micros\": %d, \"occurred_at\": %d, \"event_id\": \"%d\"}"
            .formatted(spend.adId(), spend.micros(), spend.occurredAtMillis(), number++)
            .getBytes(UTF_8));
  }

  Drawn avro(int id, Schema schema) {
    Spend spend = spend();
    boolean adFirst = schema.getField("ad_id").pos() < schema.getField("micros").pos();
    return drawn(
        spend,
        Registered.avro(
            id,
            schema,
            "",
            "" + number++,
            spend.occurredAtMillis(),
            adFirst ? spend.adId() : spend.micros(),
            adFirst ? spend.micros() : spend.adId()));
  }

  private Drawn drawn(Spend spend, byte[] value) {
    Drawn drawn = new Drawn(spend, ByteString.copyFrom(value));
    uncommitted.put(drawn.value, spend);
    return drawn;
  }

  Optional<Drawn> repeat() {
    return recent.isEmpty()
        ? Optional.empty()
        : Optional.of(recent.get(random.nextInt(recent.size())));
  }

  /** Takes back half of a recent event, which may then be neither repeated nor credited again. */
  Optional<Drawn> credit() {
    return repeat()
        .filter(of -> of.spend.micros() > 1 && recent.removeIf(of::equals))
        .map(
            of ->
                json(
                    new Spend(
                        of.spend.adId(), -of.spend.micros() / 2, of.spend.occurredAtMillis())));
  }

  void commit(List<Drawn> transaction) {
    for (Drawn each : transaction) {
      if (commit(each.value)) {
        recent.add(each);
      }
    }
    recent.subList(0, Math.max(0, recent.size() - RECENT)).clear();
  }

  /** Returns whether the value is an event that had not been committed. */
  boolean commit(ByteString value) {
    Spend spend = uncommitted.remove(value);
    if (spend != null) {
      Instant at = Instant.ofEpochMilli(spend.occurredAtMillis());
      committed
          .row(spend.adId())
          .merge(LocalDate.ofInstant(at, Workload.zoneOf(spend.adId())), spend.micros(), Long::sum);
    }
    return spend != null;
  }

  AdSpend expected(long ad) {
    return new AdSpend(
        committed.row(ad).values().stream().mapToLong(Long::longValue).sum(), committed.row(ad));
  }
}
