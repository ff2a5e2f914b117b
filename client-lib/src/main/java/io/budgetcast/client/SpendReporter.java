package io.budgetcast.client;

import io.budgetcast.client.internal.LiveReporter;
import java.time.Duration;
import java.util.List;
import java.util.Objects;
import java.util.concurrent.CompletableFuture;
import org.jspecify.annotations.Nullable;

/**
 * Reports spend to Budgetcast's ledger, which counts it exactly once.
 *
 * <pre>{@code
 * try (SpendReporter spend = SpendReporter.connect("budgetcast:7400")) {
 *   if (!spend.record(adId, priceMicros)) {
 *     keepForLater(adId, priceMicros);
 *   }
 * }
 * }</pre>
 *
 * <p>Make one for each process, and share it between threads. It batches and numbers what it is
 * given, and sends each batch to one replica after another until one has it. Its buffer is in
 * memory and ends with the process; if you have a log of your own, use {@link #send}.
 *
 * <p>Later releases may add methods.
 */
public interface SpendReporter extends AutoCloseable {
  /**
   * Starts a reporter with the defaults, for addresses as {@link Servers#at} takes them. It does
   * not wait.
   */
  static SpendReporter connect(String addresses) {
    return builder(Servers.at(addresses)).build();
  }

  static Builder builder(Servers servers) {
    return new Builder(servers);
  }

  /** As {@link #record(long, long, long)}, for spend that happens now. */
  boolean record(long adId, long micros);

  /**
   * Takes an event into the buffer. It takes no lock and never waits.
   *
   * @return false if the buffer is full or the reporter is closed; the event is not taken then
   * @throws IllegalArgumentException if the amount is negative, or the time is more than 12 hours
   *     ahead or 360 days behind
   */
  boolean record(long adId, long micros, long occurredAtMillis);

  /**
   * Sends a batch under a name of your own, so that a replay of your log counts nothing twice. A
   * replay must give the same events under the same source and sequence; other events are refused.
   *
   * <p>With a {@linkplain Builder#onRefused listener}, an event whose amount or time is bad goes to
   * it, and the rest counts. Without one, or if all its events are bad, the batch is refused.
   *
   * @param sequence 1, 2, 3 and so on within the source, in any order
   * @return a future of whether the batch had been counted before. It fails with {@link
   *     SpendRefusedException} if the batch never will be, and with {@link IllegalStateException}
   *     if the buffer is full or the reporter closes first; send it again later in those two cases
   */
  CompletableFuture<Boolean> send(String source, long sequence, List<Spend> events);

  /**
   * Waits until all that was taken before this call is counted or refused. Returns false if the
   * time ran out.
   */
  boolean flush(Duration timeout) throws InterruptedException;

  /** The events that were taken and are not yet counted or refused. */
  long pending();

  /** Why the last attempt to send failed, or empty if it did not. */
  String lastFailure();

  /**
   * Flushes for up to the {@linkplain Builder#closeTimeout close timeout}, and gives what is left
   * to the listener.
   */
  @Override
  void close();

  /**
   * Gets events that the reporter has given up. It runs on the reporter's thread, and holds up
   * sending.
   */
  @FunctionalInterface
  interface RefusalListener {
    /**
     * Takes bad events, a batch of recorded events that the server refused, or one that was left at
     * closing. The last may have been counted, so keep the source and sequence, and give all three
     * to {@link SpendReporter#send}. Bad events come under a name that no batch has used.
     */
    void refused(String source, long sequence, List<Spend> events, String reason);
  }

  /** The options of a reporter. */
  final class Builder {
    private final Servers servers;
    private int bufferSize = 1_000_000;
    private Duration closeTimeout = Duration.ofSeconds(30);
    private @Nullable RefusalListener listener;

    private Builder(Servers servers) {
      this.servers = Objects.requireNonNull(servers, "servers");
    }

    /**
     * How many events may wait. The default is a million; each place takes 24 bytes from the start.
     */
    public Builder bufferSize(int events) {
      if (events < 1 || events > 100_000_000) {
        throw new IllegalArgumentException(
            "bufferSize must be from 1 to 100,000,000, but is " + events);
      }
      bufferSize = events;
      return this;
    }

    /** How long {@link SpendReporter#close} tries to deliver. The default is 30 seconds. */
    public Builder closeTimeout(Duration timeout) {
      closeTimeout = Objects.requireNonNull(timeout, "timeout");
      return this;
    }

    /** Each refusal is logged as an error, with or without a listener. */
    public Builder onRefused(RefusalListener listener) {
      this.listener = Objects.requireNonNull(listener, "listener");
      return this;
    }

    /**
     * Starts the reporter. It does not wait for a connection.
     *
     * @throws IllegalArgumentException if a TLS file cannot be used
     * @throws IllegalStateException if the application's gRPC or protobuf does not suit the library
     */
    public SpendReporter build() {
      return LiveReporter.start(servers.dialer(), bufferSize, closeTimeout, listener);
    }
  }
}
