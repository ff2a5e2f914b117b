package io.budgetcast.client.internal;

import java.time.Duration;
import java.util.function.DoubleSupplier;
import org.jspecify.annotations.Nullable;

/** Decides when the client opens a second connection, and why. */
final class MoveTimer {
  /** Why a second connection is opened. */
  enum Cause {
    /**
     * The first has not responded, so its replica may be frozen. Whichever responds first is kept.
     */
    NO_RESPONSE,
    DRAINING,
    NO_ROOM,
    PERIOD
  }

  private static final long WAIT_FOR_FIRST_RESPONSE = Duration.ofSeconds(2).toNanos();

  private final Duration moveEvery;
  private final DoubleSupplier random;

  /** For moves that can wait. It grows to a whole period, since each may send all ads again. */
  private final Backoff patient;

  private long periodEndsAt;
  private long patientUntil;

  MoveTimer(Duration moveEvery, DoubleSupplier random, long now) {
    this.moveEvery = moveEvery;
    this.random = random;
    patient = new Backoff(random, moveEvery);
    patientUntil = now;
  }

  @Nullable Cause due(ReplicaFeed current, long now) {
    if (!current.responded) {
      return now - current.openedAt > WAIT_FOR_FIRST_RESPONSE ? Cause.NO_RESPONSE : null;
    }
    if (current.draining) {
      return Cause.DRAINING;
    }
    if (now - patientUntil < 0) {
      return null;
    }
    if (now - periodEndsAt >= 0) {
      return Cause.PERIOD;
    }
    return current.lacksRoom() ? Cause.NO_ROOM : null;
  }

  void startPeriod(long now) {
    periodEndsAt = now + (long) (moveEvery.toNanos() * (0.8 + 0.2 * random.getAsDouble()));
  }

  /** Puts off the moves that can wait, for longer each time. */
  void backOff(long now) {
    patientUntil = now + patient.nextNanos();
  }

  /** The client is on a replica that has room for all its ads. */
  void reset(long now) {
    patient.reset();
    patientUntil = now;
  }
}
