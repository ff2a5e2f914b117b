package io.budgetcast.integration.fault;

import io.budgetcast.client.AdStatus;
import io.budgetcast.client.Spend;
import java.time.Instant;
import java.time.LocalDate;
import java.time.ZoneId;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.EnumSet;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.TreeMap;
import java.util.TreeSet;
import java.util.function.LongFunction;

/** Holds what a site reports to the trackers' record. It reads no clock and calls nothing. */
final class Checker {
  /** The least and the most micros that the record allows. */
  record Bounds(long least, long most) {
    static final Bounds NOTHING = new Bounds(0, 0);

    Bounds plus(Bounds other) {
      return new Bounds(least + other.least, most + other.most);
    }

    boolean admit(long micros) {
      return least <= micros && micros <= most;
    }

    @Override
    public String toString() {
      return least == most ? "" + least : least + " to " + most;
    }
  }

  /** A figure that the record does not allow. */
  record Violation(long ad, Kind kind, String description) {
    /** How the figure is wrong. */
    enum Kind {
      BATCH_LOST,
      BATCH_REPEATED,
      SUM_TOO_LOW,
      SUM_TOO_HIGH;

      boolean tooLow() {
        return this == BATCH_LOST || this == SUM_TOO_LOW;
      }
    }
  }

  private final Map<Long, SentBatch> byWitness = new HashMap<>();
  private final Map<Long, Map<LocalDate, Bounds>> days = new TreeMap<>();
  private int mayBeLost;
  private int mayRepeat;
  private int withAllowance;

  Checker(History history, LongFunction<ZoneId> zoneOfAd) {
    Allowances allowances = new Allowances(history);
    for (SentBatch batch : history.batches()) {
      byWitness.put(batch.witnessAd(), batch);
      Allowances.Allowance allowance = allowances.of(batch);
      mayBeLost += allowance.least() == 0 ? 1 : 0;
      mayRepeat += allowance.most() > 1 ? 1 : 0;
      withAllowance += allowance.equals(Allowances.Allowance.EXACTLY_ONCE) ? 0 : 1;
      for (Spend event : batch.events()) {
        days.computeIfAbsent(event.adId(), ad -> new HashMap<>())
            .merge(
                LocalDate.ofInstant(
                    Instant.ofEpochMilli(event.occurredAtMillis()), zoneOfAd.apply(event.adId())),
                new Bounds(allowance.least() * event.micros(), allowance.most() * event.micros()),
                Bounds::plus);
      }
    }
  }

  /** Every ad that the record names. */
  List<Long> ads() {
    return List.copyOf(days.keySet());
  }

  Bounds total(long ad) {
    return days.getOrDefault(ad, Map.of()).values().stream().reduce(Bounds.NOTHING, Bounds::plus);
  }

  /** The statuses that an ad with this total cap may have. */
  Set<AdStatus> statuses(long ad, long cap) {
    Set<AdStatus> allowed = EnumSet.noneOf(AdStatus.class);
    if (total(ad).least() < cap) {
      allowed.add(AdStatus.AVAILABLE);
    }
    if (total(ad).most() >= cap) {
      allowed.add(AdStatus.EXHAUSTED);
    }
    return allowed;
  }

  /** Checks each ad that is given. */
  List<Violation> check(Map<Long, AdSpend> reported) {
    List<Violation> violations = new ArrayList<>();
    new TreeMap<>(reported).forEach((ad, spend) -> check(ad, spend).ifPresent(violations::add));
    return violations;
  }

  /** Says how much of the run the rules excuse, since a run that excuses all proves nothing. */
  String allowanceSummary() {
    int all = Math.max(1, byWitness.size());
    return "%d batches, %d%% with an allowance (%d%% to be lost, %d%% to repeat)"
        .formatted(
            byWitness.size(),
            100 * withAllowance / all,
            100 * mayBeLost / all,
            100 * mayRepeat / all);
  }

  private Optional<Violation> check(long ad, AdSpend spend) {
    Bounds total = total(ad);
    SentBatch batch = byWitness.get(ad);
    if (batch != null && !total.admit(spend.total())) {
      return Optional.of(
          new Violation(
              ad,
              spend.total() < total.least()
                  ? Violation.Kind.BATCH_LOST
                  : Violation.Kind.BATCH_REPEATED,
              "%s (witness ad %d) counted %d times, and may count %s; attempts: %s"
                  .formatted(batch.name(), ad, spend.total(), total, batch.attempts())));
    }
    if (!total.admit(spend.total())) {
      return Optional.of(wrongSum(ad, "in total", spend.total(), total));
    }
    Map<LocalDate, Bounds> expected = days.getOrDefault(ad, Map.of());
    Set<LocalDate> dates = new TreeSet<>(expected.keySet());
    dates.addAll(spend.days().keySet());
    for (LocalDate date : dates) {
      Bounds bounds = expected.getOrDefault(date, Bounds.NOTHING);
      long micros = spend.days().getOrDefault(date, 0L);
      if (!bounds.admit(micros)) {
        return Optional.of(wrongSum(ad, "on " + date, micros, bounds));
      }
    }
    return Optional.empty();
  }

  private Violation wrongSum(long ad, String period, long micros, Bounds bounds) {
    List<SentBatch> batches =
        byWitness.values().stream()
            .filter(batch -> batch.events().stream().anyMatch(event -> event.adId() == ad))
            .sorted(Comparator.comparingLong(SentBatch::firstSentAt))
            .toList();
    return new Violation(
        ad,
        micros < bounds.least() ? Violation.Kind.SUM_TOO_LOW : Violation.Kind.SUM_TOO_HIGH,
        "ad %d has %d %s, and may have %s; its %d batches were first sent from %s to %s"
            .formatted(
                ad,
                micros,
                period,
                bounds,
                batches.size(),
                StepLog.seconds(batches.isEmpty() ? 0 : batches.get(0).firstSentAt()),
                StepLog.seconds(
                    batches.isEmpty() ? 0 : batches.get(batches.size() - 1).firstSentAt())));
  }
}
