package io.budgetcast.server.store;

import java.util.Map;

/**
 * One change of an ad or a group. Old and new values are text, by the field's name.
 *
 * @param atMicros on the store's clock
 * @param nonce tells changes of one moment apart
 * @param confirmed whether the change is known to have been made
 */
public record HistoryRecord(
    long atMicros,
    long nonce,
    String who,
    String action,
    Map<String, String> before,
    Map<String, String> after,
    boolean confirmed) {}
