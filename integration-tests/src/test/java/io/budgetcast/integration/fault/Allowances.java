package io.budgetcast.integration.fault;

import java.util.Comparator;
import java.util.List;
import java.util.Optional;
import java.util.function.Predicate;
import java.util.stream.Stream;

/**
 * Works out how often each batch may have counted, by the rules of docs/ledger.md.
 *
 * <p>A batch counts as flushed when it has been sighted in Cassandra, and at the latest when that
 * must have happened: at the end of the first undisturbed stretch after the acknowledgement that is
 * long enough for a flush. A replica counts as disturbed from the start of a fault until a margin
 * after its end, and beyond that until it has been seen to acknowledge a batch again.
 */
final class Allowances {
  /** The least and the most times that each event of a batch may have counted. */
  record Allowance(int least, int most) {
    static final Allowance EXACTLY_ONCE = new Allowance(1, 1);
  }

  private record Disturbance(ReplicaId replica, Impairment.Kind kind, long from, long recovered) {
    boolean overlaps(long start, long end) {
      return from <= end && recovered >= start;
    }
  }

  private final History history;
  private final List<Disturbance> disturbances;

  Allowances(History history) {
    this.history = history;
    disturbances =
        history.impairments().stream()
            .map(each -> new Disturbance(each.replica(), each.kind(), each.from(), recovered(each)))
            .sorted(Comparator.comparingLong(Disturbance::from))
            .toList();
  }

  Allowance of(SentBatch batch) {
    Optional<Attempt> acknowledgement = batch.acknowledgement();
    boolean mayBeMissing =
        acknowledgement.isEmpty()
            || history.forgettings().stream()
                .anyMatch(forgetting -> mayLose(forgetting, batch, acknowledgement.get()));
    Attempt counted = acknowledgement.orElse(batch.attempts().get(batch.attempts().size() - 1));
    long repeats =
        history.forgettings().stream().filter(each -> mayRepeat(each, batch, counted)).count()
            + history.takeovers().stream().filter(each -> mayRepeat(each, batch, counted)).count();
    return new Allowance(mayBeMissing ? 0 : 1, 1 + (int) repeats);
  }

  /** Redis forgot the batch before its flush, and no replica was sure to rescue it. */
  private boolean mayLose(Forgetting forgetting, SentBatch batch, Attempt acknowledgement) {
    String site = acknowledgement.replica().site();
    if (!forgetting.site().equals(site)
        || batch.firstSentAt() > forgetting.to()
        || acknowledgement.to() < forgetting.keptUpTo()
        || Math.min(sighted(site, batch), flushedBy(site, acknowledgement.to()))
            < forgetting.heldUntil()) {
      return false;
    }
    Predicate<ReplicaId> rescues = replica -> rescues(replica, forgetting, batch, acknowledgement);
    if (!forgetting.twoMasters() || acknowledgement.to() < forgetting.from()) {
      return ReplicaId.allOf(site).stream().noneMatch(rescues);
    }
    // Only the replica that took the batch is known to have been on the master that counted it.
    return acknowledgement.outcome() == Attempt.Outcome.REPORTED
        ? !ReplicaId.allOf(site).stream().allMatch(rescues)
        : !rescues.test(acknowledgement.replica());
  }

  private boolean rescues(
      ReplicaId replica, Forgetting forgetting, SentBatch batch, Attempt acknowledgement) {
    Predicate<Disturbance> own = each -> each.replica().equals(replica);
    long heardBy = acknowledgement.to() + Margins.HEARING;
    long writtenBy = endOfCalm(forgetting.to(), Margins.RESCUE, own);
    return disturbances.stream()
        .filter(own)
        .noneMatch(
            each ->
                (each.kind().stopsHearing() && each.overlaps(batch.firstSentAt(), heardBy))
                    || (each.kind() == Impairment.Kind.KILLED
                        && each.overlaps(batch.firstSentAt(), writtenBy)));
  }

  /** Redis forgot the batch, and it came again before Cassandra could tell that it was seen. */
  private boolean mayRepeat(Forgetting forgetting, SentBatch batch, Attempt counted) {
    long sighted = sighted(forgetting.site(), batch);
    if (batch.firstSentAt() > forgetting.to() || sighted < forgetting.from()) {
      return false;
    }
    long arrivedBy = endOfCalm(counted.to(), flushTime() + Margins.FORWARDING, each -> true);
    boolean forwarded =
        batch.attempts().stream()
            .anyMatch(
                attempt ->
                    attempt.from() <= arrivedBy
                        && !attempt.replica().site().equals(forgetting.site()));
    long countedBy = forwarded ? arrivedBy : counted.to();
    long recognisedBy = flushedBy(forgetting.site(), countedBy) + Margins.SEEN_AFTER_FLUSH;
    if (sighted < recognisedBy) {
      Predicate<Disturbance> atSite = each -> each.replica().site().equals(forgetting.site());
      recognisedBy = Math.min(recognisedBy, endOfCalm(sighted, Margins.SEEN_AFTER_FLUSH, atSite));
    }
    if (countedBy < forgetting.keptUpTo() || recognisedBy < forgetting.from()) {
      return false;
    }
    // Forwarding sends a batch again at times that no tracker sees. The first count of a batch that
    // may be lost in part never reaches Cassandra, so then any repeat comes before it.
    return forwarded
        || sentAgain(
            batch,
            forgetting.from(),
            mayLose(forgetting, batch, counted) ? Long.MAX_VALUE : recognisedBy);
  }

  /** An attempt that failed can arrive late, and so be the second though it began as the first. */
  private static boolean sentAgain(SentBatch batch, long from, long to) {
    List<Attempt> attempts = batch.attempts().stream().filter(each -> each.from() <= to).toList();
    return attempts.size() > 1
        && (attempts.stream().anyMatch(each -> each.outcome() == Attempt.Outcome.FAILED)
            || attempts.stream().skip(1).anyMatch(each -> each.to() >= from));
  }

  /** The old site could not work during the takeover, and both sites were given the batch. */
  private boolean mayRepeat(Takeover takeover, SentBatch batch, Attempt counted) {
    return batch.wentTo(takeover.oldSite())
        && batch.wentTo(takeover.newSite())
        && batch.firstSentAt() <= takeover.to()
        && flushedBy(takeover.oldSite(), counted.to()) >= takeover.from()
        && disturbances.stream()
            .anyMatch(
                each ->
                    each.replica().site().equals(takeover.oldSite())
                        && each.overlaps(takeover.from(), takeover.to()));
  }

  /**
   * When the batch was first seen in the site's dataset, which may have taken it over; or never.
   */
  private long sighted(String site, SentBatch batch) {
    long own =
        history.sightings().getOrDefault(new Sighting(site, batch.witnessAd()), Long.MAX_VALUE);
    return history.takeovers().stream()
        .filter(takeover -> takeover.newSite().equals(site))
        .flatMap(
            takeover ->
                Stream.ofNullable(
                        history
                            .sightings()
                            .get(new Sighting(takeover.oldSite(), batch.witnessAd())))
                    .filter(at -> at < takeover.from()))
        .reduce(own, Math::min);
  }

  private long flushTime() {
    return history.flushEveryMillis() + Margins.FLUSH;
  }

  private long flushedBy(String site, long countedBy) {
    return endOfCalm(countedBy, flushTime(), each -> each.replica().site().equals(site));
  }

  /** The end of the first stretch of that length after {@code start} that none of these touches. */
  private long endOfCalm(long start, long length, Predicate<Disturbance> matters) {
    long calmSince = start;
    for (Disturbance each : disturbances) {
      if (matters.test(each) && each.overlaps(calmSince, calmSince + length)) {
        calmSince = each.recovered();
      }
    }
    return calmSince + length;
  }

  private long recovered(Impairment impairment) {
    long byMargin =
        impairment.to()
            + Margins.RECOVERY
            + (impairment.kind().silent() ? Margins.NOTICING_SILENCE : 0);
    long seenWorking =
        history.batches().stream()
            .flatMap(batch -> batch.attempts().stream())
            .filter(
                attempt ->
                    attempt.outcome() == Attempt.Outcome.ACKNOWLEDGED
                        && attempt.replica().equals(impairment.replica())
                        && attempt.from() >= impairment.to())
            .mapToLong(Attempt::to)
            .min()
            .orElse(byMargin);
    return Math.max(byMargin, seenWorking);
  }
}
