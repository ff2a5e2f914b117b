package io.budgetcast.integration.fault.engines;

/** From one moment of a run to another, both included, in milliseconds. */
record Period(long from, long to) {
  boolean overlaps(long otherFrom, long otherTo) {
    return from <= otherTo && otherFrom <= to;
  }
}
