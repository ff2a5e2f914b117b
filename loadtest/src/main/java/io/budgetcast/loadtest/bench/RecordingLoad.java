package io.budgetcast.loadtest.bench;

import java.time.Duration;

/** Trackers that give one replica as much spend as it takes. */
interface RecordingLoad extends AutoCloseable {
  /** Records for about that long, until all is answered, and returns the events acknowledged. */
  long record(Duration time);

  @Override
  void close();
}
