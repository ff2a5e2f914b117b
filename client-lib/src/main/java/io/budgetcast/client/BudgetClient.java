package io.budgetcast.client;

import io.budgetcast.client.internal.ClientOptions;
import io.budgetcast.client.internal.Draws;
import io.budgetcast.client.internal.LiveClient;
import java.time.Duration;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/**
 * Answers "may I serve this ad?" from memory, which a Budgetcast server keeps current.
 *
 * <pre>{@code
 * try (BudgetClient budgets = BudgetClient.connect("budgetcast:7400")) {
 *   if (budgets.canServe(adId)) {
 *     bid(adId);
 *   }
 * }
 * }</pre>
 *
 * <p>Make one for each process, and share it between threads. It connects and reconnects by itself.
 * Whenever it cannot be sure of a status, the ad is {@link AdStatus#UNKNOWN} and may not be served.
 *
 * <p>Later releases may add methods, so use {@link FakeBudgetClient} in tests instead of
 * implementing this interface.
 */
public interface BudgetClient extends AutoCloseable {
  /**
   * Starts a client with the defaults, for addresses as {@link Servers#at} takes them. It does not
   * wait.
   */
  static BudgetClient connect(String addresses) {
    return builder(Servers.at(addresses)).build();
  }

  static Builder builder(Servers servers) {
    return new Builder(servers);
  }

  /**
   * Whether the ad is {@link AdStatus#AVAILABLE} and passes a random draw against its {@link
   * #passRate}. Ask once for each request. It has the same cost and effect as {@link #status}.
   */
  boolean canServe(long adId);

  /**
   * The same, but the draw follows from the two ids. Engines that have the same pass rate give the
   * same answer, however often they are asked.
   */
  default boolean canServe(long adId, long requestId) {
    return Draws.oneIfPasses(Draws.of(adId, requestId), Draws.refusedAt((float) passRate(adId)))
        != 0;
  }

  /** The same for a request whose id is text. */
  default boolean canServe(long adId, CharSequence requestId) {
    return canServe(adId, Draws.numberOf(requestId));
  }

  /**
   * The share of its requests, from 0 to 1, that the ad should take part in. It is below 1 while
   * the ad is paced or near a cap, and 0 unless it is available. An engine may shade its bids by it
   * instead of drawing. It has the same cost and effect as {@link #status}.
   */
  default double passRate(long adId) {
    return status(adId) == AdStatus.AVAILABLE ? 1 : 0;
  }

  /**
   * Picks the ads that may be served, as {@link #canServe(long)} would for each. It takes no lock,
   * allocates nothing and never waits.
   *
   * @param count how many ids at the start of {@code adIds} to ask about
   * @param servable gets those ads at its start, in their order. It needs room for {@code count},
   *     any of which may be overwritten, and may be {@code adIds} itself.
   * @return how many ads may be served
   * @throws IndexOutOfBoundsException if either array is shorter than {@code count}
   */
  default int filter(long[] adIds, int count, long[] servable) {
    Objects.checkFromIndexSize(0, count, Math.min(adIds.length, servable.length));
    int found = 0;
    for (int i = 0; i < count; i++) {
      if (canServe(adIds[i])) {
        servable[found++] = adIds[i];
      }
    }
    return found;
  }

  /**
   * The ad's status. It takes no lock, allocates nothing and never waits. It leaves the pass rate
   * out, so decide by {@link #canServe(long)}.
   *
   * <p>Asking subscribes to the ad, so the first answer is {@code UNKNOWN} and the real one follows
   * shortly. An ad that is not asked about for the {@linkplain Builder#idleAfter idle time} is
   * unsubscribed.
   */
  AdStatus status(long adId);

  /**
   * Subscribes to the ads until {@link #unsubscribe}, whether or not they are asked about.
   *
   * @throws IllegalStateException if the client is closed, or would have more than {@linkplain
   *     Builder#maxAds its most ads}; none is subscribed then
   */
  void subscribe(long... adIds);

  /** Forgets the ads. Asking about one subscribes to it again. */
  void unsubscribe(long... adIds);

  /**
   * Waits until every ad that was subscribed or asked about before this call has a status.
   *
   * @return false if the time ran out, or the client was closed
   * @throws AccessRefusedException if the server has refused the client's token
   */
  boolean awaitSnapshot(Duration timeout) throws InterruptedException;

  ClientStats stats();

  /** Ends the connection. Every ad is {@code UNKNOWN} from here on. */
  @Override
  void close();

  /** The options of a client. */
  final class Builder {
    private final Servers servers;
    private String name = ClientOptions.defaultName();
    private Duration idleAfter = Duration.ofMinutes(10);
    private Duration moveEvery = Duration.ofMinutes(5);
    private int maxAds = 200_000;
    private @Nullable StatusListener listener;

    private Builder(Servers servers) {
      this.servers = Objects.requireNonNull(servers, "servers");
    }

    /** What operators see this client as. The default is the host and process id. */
    public Builder name(String name) {
      this.name = Objects.requireNonNull(name, "name");
      return this;
    }

    /** How long an ad stays subscribed after it was last asked about. The default is 10 minutes. */
    public Builder idleAfter(Duration idleAfter) {
      this.idleAfter = checked(idleAfter, "idleAfter");
      return this;
    }

    /**
     * How often the client moves to a new connection, which spreads clients over new replicas. Each
     * period is 80 to 100% of this. The default is 5 minutes.
     */
    public Builder moveEvery(Duration moveEvery) {
      this.moveEvery = checked(moveEvery, "moveEvery");
      return this;
    }

    /**
     * The most ads subscribed at once; others stay unknown. Those past the server's limit for one
     * connection are in error. The default for both is 200,000.
     */
    public Builder maxAds(int maxAds) {
      if (maxAds < 1 || maxAds > 50_000_000) {
        throw new IllegalArgumentException("maxAds must be from 1 to 50,000,000, but is " + maxAds);
      }
      this.maxAds = maxAds;
      return this;
    }

    public Builder listener(StatusListener listener) {
      this.listener = Objects.requireNonNull(listener, "listener");
      return this;
    }

    /**
     * Starts the client. It does not wait for a connection.
     *
     * @throws IllegalArgumentException if a TLS file cannot be used
     * @throws IllegalStateException if the application's gRPC or protobuf does not suit the library
     */
    public BudgetClient build() {
      return LiveClient.start(
          servers.dialer(), new ClientOptions(name, idleAfter, moveEvery, maxAds, listener));
    }

    private static Duration checked(Duration time, String option) {
      if (time.compareTo(Duration.ofMillis(100)) < 0 || time.toDays() > 3650) {
        throw new IllegalArgumentException(
            option + " must be from 100 ms to ten years, but is " + time);
      }
      return time;
    }
  }
}
