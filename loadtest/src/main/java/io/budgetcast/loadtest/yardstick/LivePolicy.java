package io.budgetcast.loadtest.yardstick;

import io.budgetcast.client.BudgetClient;
import io.budgetcast.client.SpendReporter;
import java.util.List;

/** Engines that ask real clients and report through a real reporter. */
public record LivePolicy(long adId, List<BudgetClient> clients, SpendReporter reporter)
    implements Policy {
  @Override
  public boolean serves(int engine, double now) {
    return clients.get(engine % clients.size()).canServe(adId);
  }

  @Override
  public void reported(long micros, double servedAt, double now) {
    if (!reporter.record(
        adId, micros, System.currentTimeMillis() - (long) (1000 * (now - servedAt)))) {
      throw new IllegalStateException("the reporter's buffer is full: " + reporter.lastFailure());
    }
  }
}
