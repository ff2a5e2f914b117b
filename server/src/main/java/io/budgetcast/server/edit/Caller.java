package io.budgetcast.server.edit;

/**
 * Who makes a call.
 *
 * @param name of the token, or empty
 * @param checkWanted throws if the caller has gone
 */
public record Caller(String name, Runnable checkWanted) {}
