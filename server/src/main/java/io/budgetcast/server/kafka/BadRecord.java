package io.budgetcast.server.kafka;

/** A record that is no spend event. The message says why, for a person. */
final class BadRecord extends RuntimeException {
  BadRecord(String reason) {
    super(reason, null, false, false);
  }

  String reason() {
    return String.valueOf(getMessage());
  }
}
