package io.budgetcast.cli.demo;

import io.budgetcast.client.Servers;
import io.budgetcast.client.SpendReporter;
import io.budgetcast.server.Replica;
import io.budgetcast.stores.Ports;
import java.time.Duration;

/** How the demo's engines report spend. */
public interface Tracker extends AutoCloseable {
  /** Returns false if the event could not be taken. */
  boolean record(long adId, long micros);

  /** Returns whether all that was recorded has been delivered. */
  boolean flush() throws InterruptedException;

  @Override
  void close();

  static Tracker reportingTo(Replica replica) {
    SpendReporter reporter =
        SpendReporter.builder(Servers.at(Ports.LOOPBACK + ":" + replica.port()))
            .closeTimeout(Duration.ofSeconds(2))
            .build();
    return new Tracker() {
      @Override
      public boolean record(long adId, long micros) {
        return reporter.record(adId, micros);
      }

      @Override
      public boolean flush() throws InterruptedException {
        return reporter.flush(Duration.ofSeconds(10));
      }

      @Override
      public void close() {
        reporter.close();
      }
    };
  }
}
