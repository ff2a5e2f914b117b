package io.budgetcast.integration.fault.engines;

import io.budgetcast.client.AdStatus;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;

/**
 * Holds what one engine said of one ad to that ad's changes, by the rules in docs/fault-test.md.
 *
 * @param faults from when a fault began until every replica was ready again
 * @param outages the times in which no replica was healthy
 */
record StatusChecker(List<Period> faults, List<Period> outages) {
  /** The longest poll, the timeout of a read, and a heartbeat. */
  static final long STOP_WITHOUT_FAULTS = 8_000;

  /** The time that a read is trusted, and then three missed heartbeats. */
  static final long STOP_AT_THE_LATEST = 18_100;

  static final long SERVE_WITHIN = 15_000;

  /** Both lists are in order of time, and the changes open and stop the ad by turns. */
  List<String> violations(List<BudgetChange> changes, List<StatusSpan> spans) {
    List<String> found = new ArrayList<>();
    for (int i = 0; i < changes.size(); i++) {
      BudgetChange change = changes.get(i);
      long until = i + 1 < changes.size() ? changes.get(i + 1).beganAt() : Long.MAX_VALUE;
      if (change.kind() == BudgetChange.Kind.OPEN) {
        notServed(change, until, spans).ifPresent(found::add);
      } else {
        servedLate(change, until, spans).ifPresent(found::add);
        reopened(change, until, spans).ifPresent(found::add);
      }
    }
    return found;
  }

  private boolean calmAround(BudgetChange stop) {
    return faults.stream()
        .noneMatch(
            fault -> fault.overlaps(stop.beganAt(), stop.acknowledgedAt() + STOP_WITHOUT_FAULTS));
  }

  private Optional<String> servedLate(BudgetChange stop, long until, List<StatusSpan> spans) {
    long bound =
        stop.acknowledgedAt() + (calmAround(stop) ? STOP_WITHOUT_FAULTS : STOP_AT_THE_LATEST);
    return spans.stream()
        .filter(span -> span.status() == AdStatus.AVAILABLE)
        .filter(span -> bound < until && span.firstSeenAt() < until && span.lastSeenAt() > bound)
        .findFirst()
        .map(span -> "SERVED_LATE: " + span + " after " + stop);
  }

  private Optional<String> reopened(BudgetChange stop, long until, List<StatusSpan> spans) {
    // During a fault, an error need not be news of a deletion.
    if (stop.kind() == BudgetChange.Kind.DELETE && !calmAround(stop)) {
      return Optional.empty();
    }
    AdStatus news = stop.kind() == BudgetChange.Kind.DELETE ? AdStatus.ERROR : AdStatus.EXHAUSTED;
    return spans.stream()
        .filter(span -> span.firstSeenAt() >= stop.beganAt() && span.firstSeenAt() < until)
        .dropWhile(span -> span.status() != news)
        .filter(span -> span.status() == AdStatus.AVAILABLE)
        .findFirst()
        .map(span -> "REOPENED: " + span + " after it had heard of " + stop);
  }

  private Optional<String> notServed(BudgetChange open, long until, List<StatusSpan> spans) {
    long withheldSince = -1;
    for (StatusSpan span : spans) {
      if (span.status() == AdStatus.AVAILABLE) {
        withheldSince = -1;
        continue;
      }
      withheldSince = withheldSince < 0 ? span.firstSeenAt() : withheldSince;
      long from = Math.max(withheldSince, open.acknowledgedAt());
      if (longestWithoutOutage(from, Math.min(span.lastSeenAt(), until)) > SERVE_WITHIN) {
        return Optional.of("NOT_SERVED: from " + from + " until " + span + " after " + open);
      }
    }
    return Optional.empty();
  }

  private long longestWithoutOutage(long from, long to) {
    long longest = 0;
    long start = from;
    for (Period outage : outages) {
      if (outage.overlaps(start, to)) {
        longest = Math.max(longest, outage.from() - start);
        start = outage.to();
      }
    }
    return Math.max(longest, to - start);
  }
}
