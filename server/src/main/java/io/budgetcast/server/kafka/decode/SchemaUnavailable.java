package io.budgetcast.server.kafka.decode;

/** The schema registry has not given a record's schema, so nothing can be said of the record. */
public final class SchemaUnavailable extends RuntimeException {
  /** What is known of the registry. */
  public enum State {
    /** It is being asked. */
    PENDING,
    /** It cannot be reached, or serves no schema at present. */
    DOWN,
    /** It answers, and will not give this schema. That may never change. */
    REFUSING
  }

  private final State state;

  SchemaUnavailable(State state, String reason) {
    super(reason, null, false, false);
    this.state = state;
  }

  public State state() {
    return state;
  }
}
