/**
 * The fault test: real processes under faults that a seed draws, trackers that keep their own
 * record, and a checker that holds the ledger to that record. See docs/fault-test.md.
 */
package io.budgetcast.integration.fault;
