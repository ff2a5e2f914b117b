package io.budgetcast.server.kafka.decode;

/**
 * A protobuf field that is not on the wire.
 *
 * @param standard the field's default value
 */
public record Unset(Object standard, Meaning meaning) {
  /** Whether the producer meant the default. */
  public enum Meaning {
    /** Its schema does not send the default, or declares one. */
    DEFAULT,
    /** As {@link #DEFAULT}, but the value may be in one of the message's unknown fields. */
    DOUBTFUL,
    /** Its schema tells an unset field from the default. */
    MISSING
  }
}
