package io.budgetcast.server.store;

/** What one shard of one site counted in one epoch. Within a series, sums only rise. */
public record Series(String site, long epoch) {}
