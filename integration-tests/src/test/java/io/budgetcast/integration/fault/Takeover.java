package io.budgetcast.integration.fault;

/** A new site took over an old one's spend, at some moment between {@code from} and {@code to}. */
record Takeover(String oldSite, String newSite, long from, long to) {}
