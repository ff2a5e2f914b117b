package io.budgetcast.loadtest.peer;

import java.util.concurrent.CompletableFuture;

/**
 * A running server that holds one flag for each ad, and pushes changes into its clients' memory.
 */
public interface Contender extends AutoCloseable {
  /** A client's cache, which tells each time that an ad's flag in it is set to a new value. */
  interface Cache {
    void changed(long adId);
  }

  String name();

  /** Hands the changes to the server in the quickest way that its client offers. */
  CompletableFuture<?> write(long[] ads, boolean available);

  /**
   * Opens a connection that gets the flags of these ads, and then their changes. Returns what
   * closes it.
   */
  Runnable connect(long[] ads, Cache cache);

  @Override
  void close();
}
