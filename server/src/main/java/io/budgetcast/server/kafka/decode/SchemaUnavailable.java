package io.budgetcast.server.kafka.decode;

/** The schema registry has not answered yet, so nothing can be said of a record. */
public final class SchemaUnavailable extends RuntimeException {
  SchemaUnavailable(String reason) {
    super(reason, null, false, false);
  }
}
