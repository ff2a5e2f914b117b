package io.budgetcast.server.cassandra;

/** Cassandra cannot be used. The message is one line for an operator. */
public final class CassandraException extends RuntimeException {
  private final boolean wrongSetting;

  private CassandraException(String message, boolean wrongSetting) {
    super(message);
    this.wrongSetting = wrongSetting;
  }

  /** A cause that can pass without any change to this replica. */
  static CassandraException notReady(String message) {
    return new CassandraException(message, false);
  }

  static CassandraException wrongSetting(String setting, String problem) {
    return new CassandraException("budgetcast.cassandra." + setting + ": " + problem, true);
  }

  public boolean isWrongSetting() {
    return wrongSetting;
  }
}
