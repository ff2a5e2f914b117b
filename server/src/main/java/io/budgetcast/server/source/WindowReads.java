package io.budgetcast.server.source;

import com.google.common.math.LongMath;
import io.budgetcast.server.budget.Amount;
import io.budgetcast.server.budget.Budget;
import io.budgetcast.server.budget.BudgetRow;
import io.budgetcast.server.budget.Day;
import io.budgetcast.server.budget.Spend;
import io.budgetcast.server.budget.Window;
import io.budgetcast.server.store.ReadGate;
import java.time.ZoneId;
import java.util.Collection;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.NavigableMap;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionStage;
import org.jspecify.annotations.Nullable;

/**
 * Keeps one ad's spend in windows other than its own day current, with few reads.
 *
 * <p>The spend within a window is the total less what lies outside, which changes only by an event
 * that is dated outside. Until the next read such an event counts as within, which can only stop an
 * ad early. If the window covers the ad's own day, the event shows as a change of the total less
 * today's spend. In another zone's day any rise of the total may be one. A read that finds nothing
 * new doubles the pause before the next.
 */
final class WindowReads {
  /**
   * The spend outside a window.
   *
   * @param basis the ad's spend when that was worked out, or null if it has only been assumed
   */
  private record Outside(long micros, @Nullable Spend basis) {}

  private static final int MOST_DOUBLINGS = 4;

  private final long adId;
  private final FeedTools tools;
  private final Runnable alarm;
  private final Map<Window, Outside> known = new HashMap<>(2);
  private ReadGate.@Nullable Ticket<?> read;
  private boolean failed;
  private boolean postponed;
  private int doublings;
  private long nextReadAt;

  WindowReads(long adId, FeedTools tools, Runnable alarm) {
    this.adId = adId;
    this.tools = tools;
    this.alarm = alarm;
    nextReadAt = tools.ticker().nanos();
  }

  /** Those that the row's own caps need. */
  static List<Window> ownWindows(BudgetRow row, Day today) {
    return row instanceof Budget budget ? budget.longWindows(today) : List.of();
  }

  private static boolean splits(@Nullable Spend gross) {
    return gross != null && gross.total().isPresent() && gross.today().isPresent();
  }

  private static long notToday(Spend gross) {
    return Math.max(0, gross.total().orElseThrow() - gross.today().orElseThrow());
  }

  /** The spend in the window before credits, given the spend as of today. */
  synchronized Amount within(Window window, Spend gross, ZoneId zone) {
    if (!splits(gross)) {
      return Amount.NOT_COUNTED;
    }
    if (tools.counters() && !window.hasWholeDaysOf(zone)) {
      return new Amount(0, Amount.Accuracy.OTHER_ZONE);
    }
    Outside outside = known.get(window);
    long total = gross.total().orElseThrow();
    if (outside == null) {
      // The ad's own month has at least today's spend.
      long atLeast = window.hasWholeDaysOf(zone) ? Math.max(0, gross.today().orElseThrow()) : 0;
      return new Amount(atLeast, failed ? Amount.Accuracy.UNREADABLE : Amount.Accuracy.LOADING);
    }
    return Amount.exactly(total < 0 ? total : Math.max(0, total - outside.micros));
  }

  synchronized long untilNextRead() {
    return postponed ? Math.max(1, nextReadAt - tools.ticker().nanos()) : Long.MAX_VALUE;
  }

  /** Begins a read if one is needed and due. */
  synchronized void update(Set<Window> wanted, Reading current, Day today) {
    known.keySet().retainAll(wanted);
    Spend gross = current.on(today);
    postponed = false;
    if (gross == null || !splits(gross)) {
      return;
    }
    boolean absent = false;
    boolean outdated = false;
    for (Window window : wanted) {
      Outside outside = known.get(window);
      boolean coversDay = window.start() <= today.start() && window.end() >= today.end();
      if (outside != null) {
        Spend basis = outside.basis;
        outdated |=
            basis == null
                || notToday(basis) != notToday(gross)
                || (!coversDay && !basis.total().equals(gross.total()));
      } else if (gross.total().orElseThrow() == 0 || (coversDay && notToday(gross) == 0)) {
        known.put(window, new Outside(0, gross));
      } else if (coversDay && window.start() == today.start()) {
        // A month begins without waiting for a read. That is needed only for events dated ahead.
        known.put(window, new Outside(notToday(gross), null));
        outdated = true;
      } else {
        absent = true;
      }
    }
    if (read == null && (absent || outdated)) {
      postponed = (failed || !absent) && tools.ticker().nanos() - nextReadAt < 0;
      if (!postponed) {
        read =
            tools
                .gate()
                .submit(
                    absent ? ReadGate.Lane.FIRST : ReadGate.Lane.FAR,
                    () -> read(wanted, gross, today, current.zone()));
        read.result().whenComplete((done, failure) -> ended(failure != null));
      }
    }
  }

  /** For a caller that has passed the gate. */
  CompletionStage<Void> read(Collection<Window> windows, Spend gross, Day today, ZoneId zone) {
    if (windows.isEmpty() || !splits(gross)) {
      return CompletableFuture.allOf();
    }
    Window all =
        new Window(
            windows.stream().mapToLong(Window::start).reduce(today.start(), Math::min),
            windows.stream().mapToLong(Window::end).reduce(today.end(), Math::max));
    return tools
        .history()
        .byTime(adId, zone, all)
        .thenAccept(byTime -> take(windows, gross, Window.of(today), byTime));
  }

  /**
   * Takes from {@code byTime} only what lies in just one of a window and the day. Where both
   * overlap, spend goes on rising, and two reads would not agree.
   */
  private synchronized void take(
      Collection<Window> windows, Spend gross, Window day, NavigableMap<Long, Long> byTime) {
    doublings = Math.min(MOST_DOUBLINGS, doublings + 1);
    for (Window window : windows) {
      long outside = notToday(gross);
      for (Map.Entry<Long, Long> spent : byTime.entrySet()) {
        if (window.holds(spent.getKey()) != day.holds(spent.getKey())) {
          outside =
              LongMath.saturatedAdd(
                  outside, day.holds(spent.getKey()) ? spent.getValue() : -spent.getValue());
        }
      }
      Outside before = known.put(window, new Outside(Math.max(0, outside), gross));
      doublings = before != null && before.micros == Math.max(0, outside) ? doublings : 0;
    }
  }

  private synchronized void ended(boolean badly) {
    read = null;
    failed = badly;
    doublings = badly ? 0 : doublings;
    nextReadAt = tools.ticker().nanos() + (tools.longestPoll() << doublings);
    alarm.run();
  }

  synchronized void close() {
    if (read != null) {
      read.withdraw();
    }
  }
}
