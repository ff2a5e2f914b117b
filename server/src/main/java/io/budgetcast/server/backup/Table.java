package io.budgetcast.server.backup;

import com.google.common.collect.ImmutableSet;
import java.util.Locale;

/**
 * The tables that a backup has, in the order in which they are read and restored. Budgets come
 * after spend: a credit from Kafka must be there if its record's offset is, and a restored ad must
 * not be served before it has its spend.
 */
enum Table {
  DEPLOYMENT("backup_until"),
  CHECKPOINTS,
  SITE_ROSTER("heartbeat", "beat_at", "live", "answered", "counted", "ticket", "redis_claimed_at"),
  KAFKA_TOPICS,
  KAFKA_PARTITIONS,
  KAFKA_EPOCHS("summary"),
  LEDGER_EPOCHS("flushed_at"),
  SPEND_COUNTERS,
  LEDGER_TOTALS,
  LEDGER_QUARTERS,
  LEDGER_SEEN,
  KAFKA_CREDITS,
  CURVES,
  GROUPS,
  BUDGETS,
  MOVES,
  PAST_MEMBERS("revision", "list_revision"),
  HISTORY;

  /** The columns that matter only to the replicas that are running. */
  final ImmutableSet<String> leftOut;

  Table(String... leftOut) {
    this.leftOut = ImmutableSet.copyOf(leftOut);
  }

  /** Its name in the keyspace and in the file. */
  String label() {
    return name().toLowerCase(Locale.ROOT);
  }
}
