package io.budgetcast.server.kafka.decode;

import com.google.common.base.Ascii;
import com.google.common.base.CharMatcher;

/** A record that cannot be read. The message says why, for a person. */
public class BadRecord extends RuntimeException {
  /** A schema may be registered later, so such a record can become readable by itself. */
  public static final class UnknownSchema extends BadRecord {
    UnknownSchema(String reason) {
      super(reason);
    }
  }

  private static final int LONGEST_REASON = 300;

  /** A reason may quote a producer's text, so it is cut short and kept to one line. */
  public BadRecord(String reason) {
    super(
        CharMatcher.javaIsoControl()
            .replaceFrom(Ascii.truncate(reason, LONGEST_REASON, "..."), ' '),
        null,
        false,
        false);
  }

  public String reason() {
    return String.valueOf(getMessage());
  }
}
