package io.budgetcast.integration.fault;

/** The times, in milliseconds, that the checker grants the product on a loaded machine. */
final class Margins {
  /** From an acknowledgement until every subscribed replica has heard of the batch. */
  static final long HEARING = 1_000;

  /** How far a standby may trail its master without a fault. */
  static final long REPLICATION = 1_000;

  /** What a flush may take beyond the pause between flushes. */
  static final long FLUSH = 4_000;

  /** From a flush until a repeat of its batches is sure to be recognised. */
  static final long SEEN_AFTER_FLUSH = 3_000;

  /** From a flush at one site until another has the batch, if it has to go through Cassandra. */
  static final long FORWARDING = 5_000;

  /** For a replica to notice a loss and write its copies. */
  static final long RESCUE = 6_000;

  /** From the end of a fault until sockets and leases are back. */
  static final long RECOVERY = 4_000;

  /** For a replica to give up a socket that has gone silent. */
  static final long NOTICING_SILENCE = 10_000;

  private Margins() {}
}
