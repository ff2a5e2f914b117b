package io.budgetcast.server.ledger;

/** A batch was refused because other events have been counted under its source and sequence. */
public final class NameTaken extends RuntimeException {
  /** The words by which a caller can tell this refusal from others. */
  public static final String CAUSE = "was counted before with other events";

  NameTaken(Batch.Header header) {
    super(
        "sequence "
            + Long.toUnsignedString(header.sequence())
            + " of this source "
            + CAUSE
            + "; a tracker that starts its sequence again needs a new source name",
        null,
        false,
        false);
  }
}
