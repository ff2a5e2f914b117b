package io.budgetcast.server.ledger;

/** A batch was refused because other events have been counted under its source and sequence. */
public final class NameTaken extends RuntimeException {
  NameTaken(Batch.Header header) {
    super(
        "sequence "
            + Long.toUnsignedString(header.sequence())
            + " of this source was counted before with other events; a tracker that starts its sequence again needs a new source name",
        null,
        false,
        false);
  }
}
