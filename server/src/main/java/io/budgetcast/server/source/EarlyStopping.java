package io.budgetcast.server.source;

import io.budgetcast.server.budget.Reading;
import java.util.concurrent.CompletionStage;
import org.jspecify.annotations.Nullable;

/** Adds the {@link EarlyStop} to another source. */
public final class EarlyStopping implements AdSource {
  /** Several looks on the way to a limit keep the rate current. */
  private static final int LOOKS_BEFORE_LIMIT = 4;

  private final AdSource exact;
  private final SharedRate.Tools tools;
  private final boolean rides;

  /** Where ads ride through outages, the spend that piles up meanwhile is not taken for a rate. */
  public EarlyStopping(AdSource exact, SharedRate.Tools tools, boolean rides) {
    this.rides = rides;
    this.exact = exact;
    this.tools = tools;
  }

  @Override
  public Watch watch(long adId, Runnable alarm) {
    return new Held(new SharedRate(adId, tools), exact.watch(adId, alarm));
  }

  @Override
  public CompletionStage<Reading> report(long adId) {
    SharedRate rate = new SharedRate(adId, tools);
    return exact
        .report(adId)
        .thenCombine(rate.readNote(), (reading, noted) -> reading.with(rate.notedStop()));
  }

  @Override
  public long knownAt(long latest) {
    return exact.knownAt(latest);
  }

  private final class Held extends ForwardingWatch {
    private final SharedRate rate;

    Held(SharedRate rate, Watch watch) {
      super(watch);
      this.rate = rate;
    }

    @Override
    public CompletionStage<Reading> poll(@Nullable Reading earlier, boolean withBudget) {
      return rate.everRead()
          ? super.poll(earlier, withBudget)
          : rate.readNote().thenCompose(done -> super.poll(earlier, withBudget));
    }

    @Override
    public CompletionStage<Reading> adopt(RangeSubscription.Row row) {
      return rate.everRead()
          ? super.adopt(row)
          : rate.readNoteInTurn().thenCompose(done -> super.adopt(row));
    }

    @Override
    public @Nullable Reading current(Reading polled) {
      Reading current = super.current(polled);
      if (current == null) {
        return null;
      }
      rate.see(flow(current), current.nanos());
      Reading stopped = current.with(rate.stop());
      rate.judged(stopped.judge(tools.ticker().epochMillis()));
      return stopped;
    }

    @Override
    public void alarmAfter(long micros) {
      super.alarmAfter(micros / LOOKS_BEFORE_LIMIT + 1);
    }

    @Override
    public long stepped(@Nullable Reading current, boolean trusted, Interest interest) {
      if (rides && !trusted && current != null) {
        rate.blind();
      }
      return super.stepped(current, trusted, interest);
    }

    @Override
    public @Nullable Reading peek(Reading polled) {
      Reading current = super.peek(polled);
      return current == null ? null : current.with(rate.stop());
    }

    @Override
    public void close() {
      rate.close();
      super.close();
    }
  }
}
