package io.budgetcast.server.source.group;

import com.google.errorprone.annotations.CanIgnoreReturnValue;
import org.jspecify.annotations.Nullable;

/** How current one thing is that is read again and again. Times are monotonic nanoseconds. */
final class Refresh {
  boolean reading;
  boolean failed;
  private boolean everRead;
  private long readAt;

  /** When news came of a change that no read has shown since. */
  private @Nullable Long changedAt;

  boolean everRead() {
    return everRead;
  }

  long readAt() {
    return readAt;
  }

  void noteChange(long now) {
    changedAt = now;
  }

  /** Takes a read that began then. Returns false if it has had a later one. */
  @CanIgnoreReturnValue
  boolean confirm(long began) {
    if (everRead && readAt - began > 0) {
      return false;
    }
    everRead = true;
    failed = false;
    readAt = began;
    changedAt = changedAt != null && changedAt - began > 0 ? changedAt : null;
    return true;
  }

  boolean awaited() {
    return !everRead || changedAt != null;
  }

  boolean stale(ReadAges ages) {
    return everRead ? ages.stale(readAt, changedAt) : failed;
  }

  long knownAt(ReadAges ages) {
    return everRead ? ages.knownAt(readAt, changedAt) : ages.now;
  }
}
