package io.budgetcast.server.backup;

import java.util.List;
import java.util.Map;

/**
 * What a backup or a restore has done.
 *
 * @param counts by what they count, in the order in which to show them
 * @param warnings sentences for an operator
 */
public record Report(String takenAt, Map<String, Long> counts, List<String> warnings) {}
