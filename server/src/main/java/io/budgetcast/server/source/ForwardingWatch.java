package io.budgetcast.server.source;

import io.budgetcast.server.budget.Reading;
import io.budgetcast.server.budget.Window;
import java.util.List;
import java.util.concurrent.CompletionStage;
import org.jspecify.annotations.Nullable;

/** A watch that adds something to another. */
public abstract class ForwardingWatch implements AdSource.Watch {
  private final AdSource.Watch inner;

  protected ForwardingWatch(AdSource.Watch inner) {
    this.inner = inner;
  }

  @Override
  public CompletionStage<Reading> poll(@Nullable Reading last, boolean withBudget) {
    return inner.poll(last, withBudget);
  }

  @Override
  public CompletionStage<Reading> adopt(RangeSubscription.Row row) {
    return inner.adopt(row);
  }

  @Override
  public @Nullable Reading current(Reading polled) {
    return inner.current(polled);
  }

  @Override
  public @Nullable Reading peek(Reading polled) {
    return inner.peek(polled);
  }

  @Override
  public Freshness freshness(Reading polled) {
    return inner.freshness(polled);
  }

  @Override
  public long flow(Reading current) {
    return inner.flow(current);
  }

  @Override
  public void alarmAfter(long micros) {
    inner.alarmAfter(micros);
  }

  @Override
  public void splitBy(List<Window> windows) {
    inner.splitBy(windows);
  }

  @Override
  public long stepped(@Nullable Reading current, boolean trusted, AdSource.Interest interest) {
    return inner.stepped(current, trusted, interest);
  }

  @Override
  public void budgetChanged() {
    inner.budgetChanged();
  }

  @Override
  public void close() {
    inner.close();
  }
}
