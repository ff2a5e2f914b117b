package io.budgetcast.server.source;

import com.google.common.collect.Maps;
import com.google.common.math.LongMath;
import io.budgetcast.server.budget.Day;
import io.budgetcast.server.budget.Spend;
import io.budgetcast.server.budget.Window;
import io.budgetcast.server.budget.WindowSpend;
import io.budgetcast.server.store.ReadGate;
import io.budgetcast.server.time.Ticker;
import java.time.ZoneId;
import java.util.HashMap;
import java.util.Map;
import java.util.NavigableMap;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * Keeps one ad's {@link WindowSpend} current, with few reads.
 *
 * <p>What the ad has spent outside a window changes only by an event that is dated outside it.
 * Until the next read such an event counts as within, which can only stop an ad early. If the
 * window covers the ad's own day, the event shows as a change of the total less today's spend. In
 * another zone's day any rise of the total may be one. A read that finds nothing new doubles the
 * pause before the next.
 */
final class WindowReads {
  record Tools(SpendByTime history, ReadGate gate, long pauseNanos, Ticker ticker) {}

  /** The spend outside a window, and the ad's figures when that was worked out. */
  private record Basis(long outside, long total, long notToday) {}

  private static final int MOST_DOUBLINGS = 4;
  private static final long UNCONFIRMED = -1;

  private final long adId;
  private final Tools tools;
  private final Runnable alarm;
  private final Map<Window, Basis> bases = new HashMap<>(2);
  private WindowSpend known = WindowSpend.NONE;
  private ReadGate.@Nullable Ticket<?> read;
  private boolean failed;
  private boolean postponed;
  private int doublings;
  private long nextReadAt;

  WindowReads(long adId, Tools tools, Runnable alarm) {
    this.adId = adId;
    this.tools = tools;
    this.alarm = alarm;
    nextReadAt = tools.ticker().nanos();
  }

  /** Whether the spend has the figures from which a window's can be worked out. */
  static boolean splits(Spend gross) {
    return gross.total().isPresent() && gross.today().isPresent();
  }

  /**
   * Takes from {@code byTime} only what lies in just one of the window and the day. Where both
   * overlap, spend goes on rising, and two reads would not agree.
   */
  static long outside(Window window, Spend gross, Day today, NavigableMap<Long, Long> byTime) {
    long outside = notToday(gross);
    Window day = Window.of(today);
    for (Map.Entry<Long, Long> spent : byTime.entrySet()) {
      if (window.holds(spent.getKey()) != day.holds(spent.getKey())) {
        outside =
            LongMath.saturatedAdd(
                outside, day.holds(spent.getKey()) ? spent.getValue() : -spent.getValue());
      }
    }
    return Math.max(0, outside);
  }

  private static long notToday(Spend gross) {
    return Math.max(0, gross.total().orElseThrow() - gross.today().orElseThrow());
  }

  synchronized WindowSpend known() {
    return known;
  }

  synchronized long untilNextRead() {
    return postponed ? Math.max(1, nextReadAt - tools.ticker().nanos()) : Long.MAX_VALUE;
  }

  synchronized void update(Set<Window> wanted, Spend gross, Day today, ZoneId zone) {
    boolean changed = bases.keySet().retainAll(wanted);
    boolean absent = false;
    boolean outdated = false;
    for (Window window : wanted) {
      Basis basis = bases.get(window);
      boolean coversDay = window.start() <= today.start() && window.end() >= today.end();
      if (basis != null) {
        outdated |=
            basis.notToday() != notToday(gross)
                || (!coversDay && basis.total() != gross.total().orElseThrow());
      } else if (gross.total().orElseThrow() == 0 || (coversDay && notToday(gross) == 0)) {
        bases.put(window, basis(0, gross));
        changed = true;
      } else if (coversDay && window.start() == today.start()) {
        // A month begins without waiting for a read. That is needed only for events dated ahead.
        bases.put(window, new Basis(notToday(gross), UNCONFIRMED, UNCONFIRMED));
        changed = true;
        outdated = true;
      } else {
        absent = true;
      }
    }
    if (changed) {
      publish();
    }
    postponed = false;
    if (read == null && (absent || outdated)) {
      postponed = (failed || !absent) && tools.ticker().nanos() - nextReadAt < 0;
      if (!postponed) {
        begin(absent ? ReadGate.Lane.FIRST : ReadGate.Lane.FAR, wanted, gross, today, zone);
      }
    }
  }

  private static Basis basis(long outside, Spend gross) {
    return new Basis(outside, gross.total().orElseThrow(), notToday(gross));
  }

  private void begin(ReadGate.Lane lane, Set<Window> windows, Spend gross, Day today, ZoneId zone) {
    Window all =
        new Window(
            windows.stream().mapToLong(Window::start).reduce(today.start(), Math::min),
            windows.stream().mapToLong(Window::end).reduce(today.end(), Math::max));
    ReadGate.Ticket<NavigableMap<Long, Long>> ticket =
        tools.gate().submit(lane, () -> tools.history().byTime(adId, zone, all));
    read = ticket;
    ticket
        .result()
        .whenComplete(
            (byTime, failure) -> {
              ended(windows, gross, today, byTime);
              alarm.run();
            });
  }

  private synchronized void ended(
      Set<Window> windows, Spend gross, Day today, @Nullable NavigableMap<Long, Long> byTime) {
    WindowSpend before = known;
    read = null;
    failed = byTime == null;
    if (byTime != null) {
      windows.forEach(
          window -> bases.put(window, basis(outside(window, gross, today, byTime), gross)));
    }
    publish();
    doublings = !failed && known.equals(before) ? Math.min(MOST_DOUBLINGS, doublings + 1) : 0;
    nextReadAt = tools.ticker().nanos() + (tools.pauseNanos() << doublings);
  }

  private void publish() {
    known = new WindowSpend(Map.copyOf(Maps.transformValues(bases, Basis::outside)), failed);
  }

  synchronized void close() {
    if (read != null) {
      read.withdraw();
    }
  }
}
