package io.budgetcast.server.kafka.count;

import io.micrometer.core.instrument.Counter;
import io.micrometer.core.instrument.MeterRegistry;

/** The metrics of what has become of the events that this replica has read. */
public final class RecordMeters {
  private final Counter counted;
  private final Counter skipped;
  private final Counter repeated;
  private final Counter withoutPath;
  private final Counter missingTimes;
  private final Counter unusableTimes;

  public RecordMeters(MeterRegistry registry) {
    counted = records("counted", registry);
    skipped = records("skipped", registry);
    repeated = records("repeated", registry);
    withoutPath =
        Counter.builder("budgetcast.kafka.records.without.path")
            .description(
                "Records that were passed over for lack of a filter's path or a list of events")
            .register(registry);
    missingTimes = brokerTimes("missing", registry);
    unusableTimes = brokerTimes("unusable", registry);
  }

  private static Counter records(String outcome, MeterRegistry registry) {
    return Counter.builder("budgetcast.kafka.records")
        .description("Events of good records that this replica has read, by what became of them")
        .tag("outcome", outcome)
        .register(registry);
  }

  private static Counter brokerTimes(String ownTime, MeterRegistry registry) {
    return Counter.builder("budgetcast.kafka.broker.times")
        .description("Events that were given the broker's time, by what was wrong with their own")
        .tag("own", ownTime)
        .register(registry);
  }

  void add(Run run) {
    int repeats = run.repeats.cardinality();
    counted.increment(run.events.size() - repeats - run.overflowing.cardinality());
    repeated.increment(repeats);
    skipped.increment(run.events.skipped);
    withoutPath.increment(run.events.withoutPath);
    missingTimes.increment(run.events.missingTimes);
    unusableTimes.increment(run.events.unusableTimes);
  }

  public long unusableTimes() {
    return (long) unusableTimes.count();
  }
}
