package io.budgetcast.server.limit;

import io.micrometer.core.instrument.MeterRegistry;
import java.util.function.Function;
import java.util.function.ToLongFunction;

/** The limits that protect a replica from its clients. Each is explained in reference.conf. */
public record Limits(
    Limit messageSize,
    Limit largeMessages,
    Limit adsPerConnection,
    Limit adsPerReplica,
    Limit waitingAds,
    Limit groups,
    Limit pastMembers,
    Limit connections,
    Limit sockets,
    Limit streamsPerSecond,
    Limit changesPerSecond,
    Limit adminCalls,
    Limit adsPerAdminCall,
    Limit spendCalls,
    Limit eventsPerBatch,
    Limit ledgerBacklog,
    Limit kafkaEventIds) {

  /** Builds each limit from the value that {@code setting} gives for its name. */
  public static Limits of(ToLongFunction<String> setting, MeterRegistry registry) {
    Function<String, Limit> limit = name -> new Limit(name, setting.applyAsLong(name), registry);
    return new Limits(
        limit.apply("message-size"),
        limit.apply("large-messages"),
        limit.apply("ads-per-connection"),
        limit.apply("ads-per-replica"),
        limit.apply("waiting-ads"),
        limit.apply("groups"),
        limit.apply("past-members"),
        limit.apply("connections"),
        limit.apply("sockets"),
        limit.apply("streams-per-second"),
        limit.apply("changes-per-second"),
        limit.apply("admin-calls"),
        limit.apply("ads-per-admin-call"),
        limit.apply("spend-calls"),
        limit.apply("events-per-batch"),
        limit.apply("ledger-backlog"),
        limit.apply("kafka-event-ids"));
  }
}
