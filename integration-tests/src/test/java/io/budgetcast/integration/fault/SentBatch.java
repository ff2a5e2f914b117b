package io.budgetcast.integration.fault;

import io.budgetcast.client.Spend;
import java.util.Comparator;
import java.util.List;
import java.util.Optional;
import java.util.stream.Stream;

/**
 * A batch and all its attempts, in the order of their starts. Its first event gives 1 to a witness
 * ad that no other batch names, so that ad's total is how often the batch has counted.
 */
record SentBatch(String source, long sequence, List<Spend> events, List<Attempt> attempts) {
  long witnessAd() {
    return events.get(0).adId();
  }

  long firstSentAt() {
    return attempts.get(0).from();
  }

  Optional<Attempt> acknowledgement() {
    return attempts.stream()
        .filter(attempt -> attempt.outcome() != Attempt.Outcome.FAILED)
        .findFirst();
  }

  boolean wentTo(String site) {
    return attempts.stream().anyMatch(attempt -> attempt.replica().site().equals(site));
  }

  SentBatch with(Attempt attempt) {
    return new SentBatch(
        source,
        sequence,
        events,
        Stream.concat(attempts.stream(), Stream.of(attempt))
            .sorted(Comparator.comparingLong(Attempt::from))
            .toList());
  }

  String name() {
    return source + "#" + sequence;
  }
}
