package io.budgetcast.cli.operate;

import com.google.common.base.Ascii;
import com.google.common.base.Strings;
import io.budgetcast.server.kafka.Sampler.Sample;
import io.budgetcast.server.kafka.Sampler.Sampled;
import io.budgetcast.server.kafka.mapping.Event;
import io.budgetcast.server.kafka.mapping.Reading;
import java.time.Instant;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Mixin;

/** Prints what the records of a sample would count as. */
public final class SampleReport {
  /** One event, or a record's want of one. What it does not have is null. */
  private record Row(
      String record,
      String outcome,
      @Nullable String adId,
      @Nullable String micros,
      @Nullable String time,
      @Nullable String eventId,
      String note) {
    List<String> cells() {
      return Stream.of(record, outcome, adId, micros, time, eventId, note)
          .map(Strings::nullToEmpty)
          .toList();
    }
  }

  private static final int LONGEST_ID = 40;

  @Mixin private Output output = new Output();

  /** Returns whether each topic has a record that counts, and none that is unreadable. */
  public boolean print(Map<String, Sample> byTopic) {
    List<Row> rows = new ArrayList<>();
    List<String> findings = new ArrayList<>();
    boolean fits = true;
    for (Map.Entry<String, Sample> topic : byTopic.entrySet()) {
      List<Sampled> records = topic.getValue().records();
      records.forEach(record -> addRows(record, rows));
      long counting = records.stream().filter(each -> !each.reading().events().isEmpty()).count();
      long unreadable = records.stream().filter(each -> each.reading().isBad()).count();
      fits &= counting > 0 && unreadable == 0;
      findings.add(
          "%s: of %d records, %d have spend and %d are unreadable."
              .formatted(topic.getKey(), records.size(), counting, unreadable));
      for (String path : counting > 0 ? topic.getValue().unusedSkips() : List.<String>of()) {
        findings.add(topic.getKey() + ": no record has " + path + ", which \"skip\" names.");
      }
    }
    if (output.json) {
      output.result(Map.of("records", rows, "findings", findings, "fits", fits), "");
      return fits;
    }
    List<List<String>> table = new ArrayList<>();
    table.add(List.of("RECORD", "OUTCOME", "AD", "MICROS", "TIME", "ID", "NOTE"));
    rows.forEach(row -> table.add(row.cells()));
    output.table(table);
    output.line("");
    findings.forEach(output::line);
    return fits;
  }

  private static void addRows(Sampled record, List<Row> rows) {
    Reading reading = record.reading();
    for (int index = 0; index < reading.events().size(); index++) {
      Event event = reading.events().get(index);
      String outcome = event.micros() < 0 ? "credit" : "counts";
      rows.add(
          new Row(
              record.place(),
              record.repeats().contains(index) ? "repeat" : outcome,
              Long.toString(event.adId()),
              event.exactMicros().stripTrailingZeros().toPlainString(),
              Instant.ofEpochMilli(event.millis()).toString(),
              Strings.emptyToNull(Ascii.truncate(event.id(), LONGEST_ID, "...")),
              switch (event.timeSource()) {
                case OWN -> "";
                case MISSING -> "the broker's time, since it has none";
                case UNUSABLE -> "the broker's time, since its own is unusable";
              }));
    }
    Reading.Fault fault = reading.fault();
    if (fault != null) {
      rows.add(without(record, reading.isBad() ? "unreadable" : "skipped", fault.reason()));
    } else if (reading.skipped() > 0) {
      rows.add(
          without(
              record, "skipped", "a filter leaves out " + reading.skipped() + " of its events"));
    } else if (reading.events().isEmpty()) {
      rows.add(without(record, "nothing", record.tombstone() ? "a tombstone" : "it has no event"));
    }
  }

  private static Row without(Sampled record, String outcome, String reason) {
    return new Row(record.place(), outcome, null, null, null, null, reason);
  }
}
