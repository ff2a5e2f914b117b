package io.budgetcast.server.group;

import com.google.common.math.LongMath;
import io.budgetcast.server.budget.Amount;
import io.budgetcast.server.budget.SpendSeries;
import io.budgetcast.server.budget.Window;
import io.budgetcast.server.source.group.Doubt;
import it.unimi.dsi.fastutil.objects.Object2ObjectArrayMap;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/**
 * The contributions of all ads below one group, added up. Adding or removing one takes the same
 * time however many there are.
 */
final class RunningSum {
  /** A sum of amounts that may pass 64 bits and come back. */
  private static final class Sum {
    private long high;
    private long low;

    void add(long amount, int sign) {
      high += sign * (amount >>> Integer.SIZE);
      low += sign * (amount & 0xffff_ffffL);
    }

    void add(Sum other, int sign) {
      high += sign * other.high;
      low += sign * other.low;
    }

    long value() {
      return LongMath.saturatedAdd(LongMath.saturatedMultiply(high, 1L << Integer.SIZE), low);
    }
  }

  private static final class WindowSum {
    final Sum sum = new Sum();
    int ads;
    int otherZone;
    int unreadable;
  }

  private final Sum total = new Sum();
  private final Sum credited = new Sum();
  private final Map<Window, WindowSum> windows = new Object2ObjectArrayMap<>();
  private final Map<Doubt, Integer> problems = new HashMap<>();

  /** What members spent elsewhere, as a negative amount, and the spend of deleted members. */
  private SpendSeries corrections = SpendSeries.NONE;

  private int ads;
  private int users;
  private int unread;

  /** What members have spent while they were members. No move or credit changes it. */
  private long flow;

  /** {@code sign} is 1 to add and -1 to remove, here and below. */
  void add(Contribution ad, int sign) {
    ads += sign;
    addState(ad.subscribed(), ad.known() ? 0 : 1, ad.problem(), sign);
    total.add(ad.total(), sign);
    credited.add(ad.credited(), sign);
    Map<Window, Amount> amounts = ad.usage() == null ? Map.of() : ad.usage().windows();
    amounts.forEach(
        (window, amount) -> {
          if (amount.accuracy() != Amount.Accuracy.LOADING) {
            WindowSum within = windows.computeIfAbsent(window, unused -> new WindowSum());
            within.ads += sign;
            within.otherZone += amount.accuracy() == Amount.Accuracy.OTHER_ZONE ? sign : 0;
            within.unreadable += amount.accuracy() == Amount.Accuracy.UNREADABLE ? sign : 0;
            within.sum.add(amount.isExact() ? Math.max(0, amount.micros()) : 0, sign);
            dropIfEmpty(window, within);
          }
        });
  }

  /** For an ad, or for a group's own part: whether it is asked about, and its lists of members. */
  void addState(boolean used, int awaited, @Nullable Doubt problem, int sign) {
    users += used ? sign : 0;
    unread += sign * awaited;
    if (problem != null) {
      count(problem, sign);
    }
  }

  void correct(SpendSeries correction, int sign) {
    corrections = corrections.plus(correction, sign);
  }

  void add(RunningSum below, int sign) {
    correct(below.corrections, sign);
    ads += sign * below.ads;
    users += sign * below.users;
    unread += sign * below.unread;
    total.add(below.total, sign);
    credited.add(below.credited, sign);
    below.problems.forEach((problem, times) -> count(problem, sign * times));
    below.windows.forEach(
        (window, theirs) -> {
          WindowSum within = windows.computeIfAbsent(window, unused -> new WindowSum());
          within.ads += sign * theirs.ads;
          within.otherZone += sign * theirs.otherZone;
          within.unreadable += sign * theirs.unreadable;
          within.sum.add(theirs.sum, sign);
          dropIfEmpty(window, within);
        });
  }

  private void count(Doubt problem, int times) {
    problems.merge(problem, times, (before, more) -> before + more == 0 ? null : before + more);
  }

  private void dropIfEmpty(Window window, WindowSum within) {
    if (within.ads == 0) {
      windows.remove(window);
    }
  }

  void addFlow(long micros) {
    flow = LongMath.saturatedAdd(flow, micros);
  }

  long flow() {
    return flow;
  }

  long credited() {
    return credited.value();
  }

  int ads() {
    return ads;
  }

  boolean used() {
    return users > 0;
  }

  long total() {
    return Math.max(0, LongMath.saturatedAdd(total.value(), corrections.total()));
  }

  long within(Window window) {
    WindowSum within = windows.get(window);
    return Math.max(
        0,
        LongMath.saturatedAdd(within == null ? 0 : within.sum.value(), corrections.within(window)));
  }

  /** How many figures are still to come before the total and these windows are whole. */
  long awaited(List<Window> wanted) {
    long awaited = unread;
    for (Window window : wanted) {
      WindowSum within = windows.get(window);
      awaited += ads - (within == null ? 0 : within.ads);
    }
    return awaited;
  }

  /** How well the spend in the window is known, or for all time the total. */
  Amount.Accuracy accuracy(Window window) {
    WindowSum within = windows.get(window);
    if (within != null && within.otherZone + within.unreadable > 0) {
      return within.otherZone > 0 ? Amount.Accuracy.OTHER_ZONE : Amount.Accuracy.UNREADABLE;
    }
    return awaited(window.equals(Window.ALL_TIME) ? List.of() : List.of(window)) > 0
        ? Amount.Accuracy.LOADING
        : Amount.Accuracy.EXACT;
  }

  /** Why all its figures may be too low, or null. */
  @Nullable Doubt problem() {
    Doubt gravest = null;
    for (Doubt each : problems.keySet()) {
      gravest = Doubt.graver(gravest, each);
    }
    return gravest;
  }
}
