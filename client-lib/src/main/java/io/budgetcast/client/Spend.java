package io.budgetcast.client;

/**
 * An amount that an ad has spent.
 *
 * @param micros millionths of the currency unit
 * @param occurredAtMillis when, since the Unix epoch; it decides the day on which the amount counts
 */
public record Spend(long adId, long micros, long occurredAtMillis) {}
