package io.budgetcast.server.source;

import io.budgetcast.server.budget.Budget;
import io.budgetcast.server.budget.BudgetRow;
import io.budgetcast.server.budget.Curve;
import io.budgetcast.server.budget.Excerpt;
import io.budgetcast.server.decision.Facts;
import io.budgetcast.server.limit.Refusal;
import io.budgetcast.server.rule.Reason;
import io.budgetcast.server.rule.Reasons;
import io.budgetcast.server.rule.Verdict;
import io.budgetcast.server.store.CurveStore;
import io.budgetcast.server.time.Ticker;
import java.util.HashMap;
import java.util.Map;
import java.util.OptionalLong;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionStage;
import org.jspecify.annotations.Nullable;

/**
 * The stored curves, as this replica last read them. It reads none until a paced budget names one,
 * and from then on all of them at each {@link #refresh}. Any thread may call it.
 */
public final class Curves {
  /** Stands for the name that a group hands down until it has been read. */
  public static final String NOT_KNOWN = "?";

  private static final int MOST_MISSING = 10_000;

  private final CurveStore store;
  private final Ticker ticker;
  private volatile Map<String, Curve> curves = Map.of();

  /** Why the last read has failed, if it has. */
  private volatile @Nullable String failure;

  private volatile Runnable onChange = () -> {};

  /** When each name that is not among the curves was first asked for. */
  private final Map<String, Long> missedAt = new HashMap<>();

  private boolean wanted;
  private boolean awaited;
  private OptionalLong readAt = OptionalLong.empty();
  private @Nullable CompletableFuture<Void> read;

  public Curves(CurveStore store, Ticker ticker) {
    this.store = store;
    this.ticker = ticker;
  }

  /** {@code wake} is run when a budget that names a curve may have to be decided again. */
  public void onChange(Runnable wake) {
    onChange = wake;
  }

  /** The name of the curve that the row's pacing follows, which is empty if none. */
  public static String nameFor(@Nullable BudgetRow row, String inherited) {
    String name = row instanceof Budget budget && budget.paced() ? budget.curve(inherited) : "";
    return name.equals(Curve.FLAT_NAME) ? "" : name;
  }

  /** Adds the curve of the facts' budget to them, given the name that its groups hand down. */
  public Facts addTo(Facts facts, String inherited) {
    String name = nameFor(facts.row(), inherited);
    if (name.isEmpty()) {
      return facts;
    }
    Curve curve = curves.get(name);
    if (curve != null) {
      return facts.with(curve, Verdict.OPEN);
    }
    if (!name.equals(NOT_KNOWN)) {
      if (isKnownToBeMissing(name)) {
        String unreadable = failure;
        return facts.with(
            null,
            Verdict.error(
                Reason.fault(
                    unreadable == null
                        ? Curve.missing(name)
                        : "the curves cannot be read: " + unreadable)));
      }
      CompletionStage<Void> unused = read();
    }
    return facts.with(null, Verdict.pending(Reasons.CURVE_NOT_READ));
  }

  /** Completes when a call that asks about a budget with this curve can be answered. */
  public CompletionStage<Void> readFor(String name) {
    return name.isEmpty()
            || name.equals(NOT_KNOWN)
            || curves.containsKey(name)
            || isKnownToBeMissing(name)
        ? CompletableFuture.allOf()
        : read();
  }

  /** A curve may have been created since the last read. */
  private synchronized boolean isKnownToBeMissing(String name) {
    wanted = true;
    if (missedAt.size() >= MOST_MISSING) {
      missedAt.clear();
    }
    long firstAsked = missedAt.computeIfAbsent(name, unused -> ticker.nanos());
    boolean known =
        readAt.isPresent() && readAt.getAsLong() - firstAsked >= 0 && !curves.containsKey(name);
    awaited |= !known;
    return known;
  }

  /** Reads them again, if any has been asked for. While that fails, the last ones stand. */
  public void refresh() {
    synchronized (this) {
      if (!wanted) {
        return;
      }
    }
    CompletionStage<Void> unused = read();
  }

  private CompletionStage<Void> read() {
    CompletableFuture<Void> begun = new CompletableFuture<>();
    synchronized (this) {
      if (read != null) {
        return read;
      }
      read = begun;
    }
    long began = ticker.nanos();
    store
        .readCurves()
        .whenComplete(
            (found, thrown) -> {
              failure =
                  thrown == null
                      ? null
                      : Excerpt.of(String.valueOf(Refusal.unwrap(thrown).getMessage()));
              if (take(thrown == null ? found : curves, began)) {
                onChange.run();
              }
              begun.complete(null);
            });
    return begun;
  }

  /** Returns whether that is news to any budget. */
  private synchronized boolean take(Map<String, Curve> found, long began) {
    read = null;

    boolean changed = !found.equals(curves);
    if (changed) {
      curves = Map.copyOf(found);
      missedAt.keySet().removeAll(found.keySet());
    }
    readAt = OptionalLong.of(began);
    boolean news = changed || awaited;
    awaited = false;
    return news;
  }
}
