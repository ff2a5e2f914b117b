package io.budgetcast.server.kafka.count;

import io.budgetcast.server.ledger.IdLog;
import io.budgetcast.server.ledger.RunMetadata;
import io.budgetcast.server.limit.Limit;
import io.micrometer.core.instrument.Gauge;
import io.micrometer.core.instrument.MeterRegistry;
import java.time.Duration;
import java.util.function.LongSupplier;
import org.jspecify.annotations.Nullable;

/**
 * Drops the repeats of events that any replica of the site has counted, in any partition. The ids
 * are checked in memory, and Redis refuses a run only if another reader has logged one of them
 * since this one last read the log. It is for one thread at a time, and throws if Redis fails.
 */
public final class RepeatFilter {
  private final Duration window;
  private final IdLog log;
  private final Limit limit;
  private final LongSupplier countedUntil;
  private final LongSupplier random;
  private EventIds ids;
  private IdLog.Cursor cursor;
  private volatile long bytes;

  /** {@code countedUntil} is the epoch millisecond up to which the site has read all partitions. */
  public RepeatFilter(
      Duration window,
      IdLog log,
      Limit limit,
      LongSupplier countedUntil,
      LongSupplier random,
      MeterRegistry registry) {
    this.window = window;
    this.log = log;
    this.limit = limit;
    this.countedUntil = countedUntil;
    this.random = random;
    ids = new EventIds(window);
    cursor = cursorAt(0, 0);
    Gauge.builder("budgetcast.kafka.event.ids", () -> bytes)
        .baseUnit("bytes")
        .description("The memory that this replica takes for event ids")
        .register(registry);
  }

  private IdLog.Cursor cursorAt(long epoch, long next) {
    return new IdLog.Cursor(epoch, Long.toHexString(random.getAsLong()), next);
  }

  boolean isOn() {
    return !window.isZero();
  }

  /**
   * Works in this epoch from now on, whose log must have been filled. What an earlier one counted
   * may be read again, so its ids are forgotten.
   */
  void enter(long epoch) {
    if (cursor.epoch() != epoch) {
      ids = new EventIds(window);
      cursor = cursorAt(epoch, 0);
    }
  }

  /** Reads what the others have logged. No run of this reader may be on its way. */
  void catchUp() {
    for (boolean last = !isOn() || cursor.epoch() == 0; !last; ) {
      // A partition that is behind may still have a repeat of an old id.
      IdLog.Page page =
          log.read(cursor, countedUntil.getAsLong() - window.toMillis(), limit.value());
      ids.forgetEntriesBefore(page.first());
      page.entries().forEach(ids::learn);
      if (page.forgotEarly()) {
        limit.noteReached();
      }
      cursor = page.after();
      last = page.last();
    }
  }

  /** Call it a few times a second. */
  void tidy() {
    ids.tidy();
    bytes = ids.bytes();
  }

  void admit(Run run) {
    if (isOn()) {
      run.ids = ids.admit(run.events, run.repeats, cursor.next());
    }
  }

  RunMetadata.@Nullable Ids ids(Run run) {
    return isOn() ? new RunMetadata.Ids(cursor, run.ids) : null;
  }

  void takeBack(Run run) {
    ids.takeBack(run.ids);
  }

  /** For when it is not known whether a run has counted. If it has, the log will tell. */
  void doubt(Run run) {
    takeBack(run);
    cursor = cursorAt(cursor.epoch(), cursor.next());
  }
}
