package io.budgetcast.integration.upgrade;

import static org.assertj.core.api.Assertions.assertThat;

import io.budgetcast.v1.SpendEvent;
import java.time.Instant;
import java.time.LocalDate;
import java.time.ZoneId;
import java.util.Map;
import java.util.TreeMap;

/** The drill's own sums of what was acknowledged, by ad and day. */
final class SpendRecord {
  /** Its days begin 45 minutes off those of UTC. */
  static final ZoneId ZONE = ZoneId.of("Asia/Kathmandu");

  private final Map<Long, Map<LocalDate, Long>> daysByAd = new TreeMap<>();

  synchronized void add(SpendEvent event) {
    LocalDate day = LocalDate.ofInstant(Instant.ofEpochMilli(event.getOccurredAtMillis()), ZONE);
    daysByAd
        .computeIfAbsent(event.getAdId(), ad -> new TreeMap<>())
        .merge(day, event.getMicros(), Math::addExact);
  }

  synchronized long total() {
    return daysByAd.values().stream().mapToLong(SpendRecord::sum).sum();
  }

  /** Holds every ad's total and days at that replica to this record. */
  synchronized void assertExactAt(RunningReplica replica) {
    assertThat(daysByAd).isNotEmpty();
    daysByAd.forEach(
        (ad, days) -> {
          assertThat(Unavailability.outlast(() -> replica.calls().report(ad)).getSpentTotalMicros())
              .as("total of ad %d at %s", ad, replica)
              .isEqualTo(sum(days));
          assertThat(
                  Unavailability.outlast(
                      () -> replica.calls().days(ad, "2020-01-01", "2999-01-01")))
              .as("days of ad %d at %s", ad, replica)
              .isEqualTo(days);
        });
  }

  private static long sum(Map<LocalDate, Long> days) {
    return days.values().stream().mapToLong(Long::longValue).sum();
  }
}
