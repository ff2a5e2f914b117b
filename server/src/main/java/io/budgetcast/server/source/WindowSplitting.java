package io.budgetcast.server.source;

import static java.util.concurrent.CompletableFuture.completedFuture;

import io.budgetcast.server.budget.Budget;
import io.budgetcast.server.budget.Day;
import io.budgetcast.server.budget.Reading;
import io.budgetcast.server.budget.Spend;
import io.budgetcast.server.budget.Window;
import io.budgetcast.server.budget.WindowSpend;
import io.budgetcast.server.store.ReadGate;
import io.budgetcast.server.time.Ticker;
import java.time.Duration;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.concurrent.CompletionStage;
import org.jspecify.annotations.Nullable;

/** Adds to another source an ad's spend in its month, and in the days and months of its groups. */
public final class WindowSplitting implements AdSource {
  private final AdSource inner;
  private final WindowReads.Tools tools;

  /** A window is read again at most once in {@code pause}. */
  public WindowSplitting(
      AdSource inner, SpendByTime history, ReadGate gate, Duration pause, Ticker ticker) {
    this.inner = inner;
    tools = new WindowReads.Tools(history, gate, pause.toNanos(), ticker);
  }

  @Override
  public Watch watch(long adId, Runnable alarm) {
    return new Split(adId, alarm);
  }

  @Override
  public CompletionStage<Reading> report(long adId) {
    return inner
        .report(adId)
        .thenCompose(
            reading -> {
              if (!hasMonthlyCap(reading) || !WindowReads.splits(reading.spend())) {
                return completedFuture(reading);
              }
              Day day = Day.on(reading.day(), reading.zone());
              Window month = Window.monthOf(day.date(), reading.zone());
              return tools
                  .history()
                  .byTime(adId, reading.zone(), month)
                  .thenApply(
                      byTime ->
                          reading.with(
                              new WindowSpend(
                                  Map.of(
                                      month,
                                      WindowReads.outside(month, reading.spend(), day, byTime)),
                                  false)));
            });
  }

  private static boolean hasMonthlyCap(Reading reading) {
    return reading.row() instanceof Budget budget && budget.monthly().isPresent();
  }

  private final class Split extends ForwardingWatch {
    private final long adId;
    private final Runnable alarm;
    private List<Window> ofGroups = List.of();

    /** Null for most ads, which need no window but their own day. */
    private volatile @Nullable WindowReads reads;

    Split(long adId, Runnable alarm) {
      super(inner.watch(adId, alarm));
      this.adId = adId;
      this.alarm = alarm;
    }

    @Override
    public void splitBy(List<Window> windows) {
      ofGroups = windows;
    }

    @Override
    public @Nullable Reading current(Reading polled) {
      Reading current = super.current(polled);
      if (current == null || (reads == null && ofGroups.isEmpty() && !hasMonthlyCap(current))) {
        return current;
      }
      long now = tools.ticker().epochMillis();
      Day today = Day.at(now, current.zone());
      Spend gross = current.grossOn(today);
      Set<Window> wanted = new HashSet<>(ofGroups);
      wanted.removeIf(window -> window.end() <= now || window.equals(Window.of(today)));
      if (hasMonthlyCap(current)) {
        wanted.add(Window.monthOf(today.date(), current.zone()));
      }
      if (wanted.isEmpty()) {
        dropReads();
      } else if (gross != null && WindowReads.splits(gross)) {
        WindowReads own =
            Objects.requireNonNullElseGet(reads, () -> new WindowReads(adId, tools, alarm));
        reads = own;
        own.update(wanted, gross, today, current.zone());
      }
      return withKnown(current);
    }

    @Override
    public @Nullable Reading peek(Reading polled) {
      Reading current = super.peek(polled);
      return current == null ? null : withKnown(current);
    }

    private Reading withKnown(Reading reading) {
      WindowReads own = reads;
      return own == null ? reading : reading.with(own.known());
    }

    @Override
    public long stepped(@Nullable Reading current, boolean trusted, Interest interest) {
      WindowReads own = reads;
      return Math.min(
          super.stepped(current, trusted, interest),
          own == null ? Long.MAX_VALUE : own.untilNextRead());
    }

    private void dropReads() {
      WindowReads own = reads;
      if (own != null) {
        own.close();
        reads = null;
      }
    }

    @Override
    public void close() {
      dropReads();
      super.close();
    }
  }
}
