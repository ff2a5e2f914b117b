package io.budgetcast.server.store;

import java.util.List;

/** Sequences of a source, unsigned and both included, that have all been counted. */
public record SeenRange(String source, long first, long last, List<Fingerprint> fingerprints) {}
