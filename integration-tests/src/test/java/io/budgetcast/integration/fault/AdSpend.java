package io.budgetcast.integration.fault;

import java.time.LocalDate;
import java.util.Map;

/** What a site says that an ad has spent. */
record AdSpend(long total, Map<LocalDate, Long> days) {}
