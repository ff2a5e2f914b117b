package io.budgetcast.server;

import io.budgetcast.server.cassandra.CassandraStore;
import io.budgetcast.server.limit.Limits;
import io.budgetcast.server.store.BudgetStore;
import io.budgetcast.server.time.PeriodicTasks;
import io.budgetcast.server.time.ThreadLeases;
import io.budgetcast.server.time.Ticker;
import io.micrometer.core.instrument.MeterRegistry;
import java.util.function.LongSupplier;

/**
 * What all parts of a replica are built on. It is for the wiring alone, which gives each part only
 * what it needs.
 *
 * @param budgets Cassandra, or what a test has put in its place
 * @param random differs between replicas
 */
record Foundation(
    CassandraStore cassandra,
    BudgetStore budgets,
    Limits limits,
    Ticker ticker,
    LongSupplier random,
    ThreadLeases leases,
    PeriodicTasks tasks,
    CloseStack opened,
    MeterRegistry registry) {}
