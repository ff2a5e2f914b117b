package io.budgetcast.server.kafka.decode;

/**
 * Stands for a value that is broken. It harms only a mapping that needs the value.
 *
 * @param reason words that follow the value's path
 */
public record Unusable(String reason) {}
