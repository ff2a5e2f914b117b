package io.budgetcast.loadtest.yardstick;

import io.budgetcast.server.budget.Day;
import io.budgetcast.server.budget.Spend;
import io.budgetcast.server.source.AdReader;
import io.budgetcast.server.source.AdSource;
import io.budgetcast.server.source.Freshness;
import io.budgetcast.server.source.Reading;
import java.time.LocalDate;
import java.util.HashMap;
import java.util.Map;
import java.util.OptionalLong;
import java.util.concurrent.CompletionStage;
import org.jspecify.annotations.Nullable;

/** Pushes the spend of a {@link VirtualStore} to one replica's computers, as the ledger does. */
final class VirtualLedger implements AdSource {
  private final VirtualStore store;
  private final AdReader reader;
  private final Map<Long, Pushes> watches = new HashMap<>();

  VirtualLedger(VirtualStore store, AdReader reader) {
    this.store = store;
    this.reader = reader;
  }

  Freshness freshness(long readAt) {
    return new Freshness(
        Freshness.Basis.LEDGER,
        Freshness.Pushed.EVERYTHING,
        readAt,
        readAt,
        store.nanos(),
        OptionalLong.empty(),
        OptionalLong.empty());
  }

  void spent(long adId, long micros) {
    Pushes watch = watches.get(adId);
    if (watch != null) {
      watch.sinceArmed += micros;
      if (watch.sinceArmed >= watch.alarmAfter) {
        watch.alarmAfter = Long.MAX_VALUE;
        watch.alarm.run();
      }
    }
  }

  @Override
  public Watch watch(long adId, Runnable alarm) {
    Pushes watch = new Pushes(adId, reader.watch(adId, alarm), alarm);
    watches.put(adId, watch);
    return watch;
  }

  @Override
  public CompletionStage<Report> report(long adId) {
    return reader.report(adId);
  }

  private final class Pushes implements Watch {
    private final long adId;
    private final Watch polls;
    private final Runnable alarm;
    private long sinceArmed;
    private long alarmAfter = Long.MAX_VALUE;

    Pushes(long adId, Watch polls, Runnable alarm) {
      this.adId = adId;
      this.polls = polls;
      this.alarm = alarm;
    }

    @Override
    public CompletionStage<Reading> poll(@Nullable Reading last, boolean withBudget) {
      return polls.poll(last, withBudget);
    }

    @Override
    public Current current(Reading polled) {
      LocalDate today = Day.at(store.epochMillis(), polled.zone()).date();
      Spend spend = store.spendOn(adId, today);
      return new Current(
          new Reading(polled.row(), today, spend, null, store.nanos(), polled.budgetNanos()), 0);
    }

    @Override
    public void arm() {
      sinceArmed = 0;
    }

    @Override
    public void alarmAfter(long micros) {
      alarmAfter = micros;
    }

    @Override
    public Freshness freshness(Reading polled) {
      return VirtualLedger.this.freshness(polled.nanos());
    }
  }
}
