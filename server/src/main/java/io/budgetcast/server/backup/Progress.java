package io.budgetcast.server.backup;

/** Hears how far a backup or a restore has come. */
public interface Progress {
  /** The total is the same for all of one piece of work. */
  void reached(String work, long done, long total);
}
