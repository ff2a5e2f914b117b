package io.budgetcast.server.kafka;

import com.google.common.collect.SetMultimap;

/**
 * Where a JSON record has each value. A path is the names of nested objects, parted by dots.
 *
 * @param microsExponent an amount times ten to this power is micros
 * @param millisExponent the same for a time that is a number, and milliseconds
 * @param only a record is skipped unless each of these paths has one of its values
 * @param skip and if any of these has one of its values
 */
public record JsonLayout(
    String adId,
    String amount,
    int microsExponent,
    String time,
    int millisExponent,
    String eventId,
    SetMultimap<String, String> only,
    SetMultimap<String, String> skip) {}
