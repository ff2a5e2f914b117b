package io.budgetcast.server.dispatch;

import static io.budgetcast.server.testing.Eventually.eventually;
import static java.util.concurrent.TimeUnit.SECONDS;
import static org.assertj.core.api.Assertions.assertThat;

import akka.actor.testkit.typed.javadsl.ActorTestKit;
import akka.japi.Pair;
import akka.stream.javadsl.Keep;
import akka.stream.testkit.TestPublisher;
import akka.stream.testkit.TestSubscriber;
import akka.stream.testkit.javadsl.TestSink;
import akka.stream.testkit.javadsl.TestSource;
import com.typesafe.config.ConfigFactory;
import io.budgetcast.server.backup.Report;
import io.budgetcast.server.budget.Budgets;
import io.budgetcast.server.budget.Status;
import io.budgetcast.server.decision.Ride;
import io.budgetcast.server.limit.Limits;
import io.budgetcast.server.source.AdReader;
import io.budgetcast.server.source.AdSource;
import io.budgetcast.server.source.Polling;
import io.budgetcast.server.source.ReadSettings;
import io.budgetcast.server.source.Reading;
import io.budgetcast.server.testing.MemoryStore;
import io.budgetcast.server.testing.Trackers;
import io.budgetcast.server.time.ThreadLeases;
import io.budgetcast.server.time.Ticker;
import io.micrometer.core.instrument.MeterRegistry;
import io.micrometer.core.instrument.simple.SimpleMeterRegistry;
import java.time.Duration;
import java.util.Arrays;
import java.util.HashMap;
import java.util.Map;
import java.util.concurrent.CompletionStage;
import java.util.concurrent.atomic.AtomicInteger;

/** A real dispatcher and computers on a store in memory, with clients made of stream probes. */
final class Rig implements AutoCloseable {
  static final long[] NONE = {};

  final ActorTestKit kit = ActorTestKit.create(ConfigFactory.load("budgetcast-akka"));
  final MemoryStore store = new MemoryStore();
  final MeterRegistry registry = new SimpleMeterRegistry();
  final AtomicInteger computersToCrash = new AtomicInteger();
  final AtomicInteger computersStarted = new AtomicInteger();
  final Dispatch dispatch;

  /** Run by a computer as it stops. It may block. */
  volatile Runnable whileStopping = () -> {};

  Rig(Duration longestPoll, Duration oneAdMaxAge) {
    this(longestPoll, oneAdMaxAge, Map.of());
  }

  Rig(Duration longestPoll, Duration oneAdMaxAge, Map<String, Integer> limits) {
    Ticker crashing =
        new Ticker() {
          @Override
          public long epochMillis() {
            if (Thread.currentThread().getName().contains("budgetcast-computers")
                && computersToCrash.getAndUpdate(left -> Math.max(0, left - 1)) > 0) {
              throw new IllegalStateException("injected crash");
            }
            return System.currentTimeMillis();
          }

          @Override
          public long nanos() {
            return System.nanoTime();
          }
        };
    ReadSettings settings =
        new ReadSettings(
            new Polling(Duration.ofMillis(10), longestPoll),
            longestPoll,
            Duration.ofHours(2),
            Duration.ofHours(2),
            Ride.Terms.OFF);
    AdReader reader = new AdReader(store, Ticker.SYSTEM, Duration.ZERO, true);
    dispatch =
        new Dispatch(
            kit.system(),
            Trackers.tools(observed(reader), store, settings, crashing, registry),
            new DispatchSettings(Duration.ofMillis(100), oneAdMaxAge),
            Limits.of(name -> limits.getOrDefault(name, 1_000_000), registry),
            new ThreadLeases(settings.staleAfter(), Ticker.SYSTEM),
            registry);
  }

  private AdSource observed(AdSource source) {
    return new AdSource() {
      @Override
      public Watch watch(long adId, Runnable alarm) {
        computersStarted.incrementAndGet();
        Watch real = source.watch(adId, alarm);
        return new Watch() {
          @Override
          public CompletionStage<Reading> poll(Reading last, boolean withBudget) {
            return real.poll(last, withBudget);
          }

          @Override
          public void close() {
            whileStopping.run();
          }
        };
      }

      @Override
      public CompletionStage<Report> report(long adId) {
        return source.report(adId);
      }
    };
  }

  /** Sets the cap to 0 or far off, and tells the dispatcher, as the admin service does. */
  void set(long ad, Status status) {
    store.budgets.compute(
        ad,
        (id, old) ->
            status == Status.ERROR
                ? null
                : Budgets.total(ad, status == Status.AVAILABLE ? 1000 : 0));
    dispatch.budgetsChanged(new long[] {ad}).toCompletableFuture().join();
  }

  void awaitGauge(String name, int value, String... tags) {
    eventually(
        () ->
            assertThat(registry.get("budgetcast." + name).tags(tags).gauge().value())
                .as(name)
                .isEqualTo(value));
  }

  @Override
  public void close() {
    kit.shutdownTestKit();
  }

  /** Reads only when it is told to. */
  final class Client {
    final TestPublisher.Probe<Request> requests;
    final TestSubscriber.Probe<Update> updates;
    final Map<Long, Status> cache = new HashMap<>();

    Client(boolean batched) {
      Pair<TestPublisher.Probe<Request>, TestSubscriber.Probe<Update>> ends =
          TestSource.<Request>create(kit.system())
              .via(dispatch.connect(batched))
              .toMat(TestSink.create(kit.system()), Keep.both())
              .run(kit.system());
      requests = ends.first();
      updates = ends.second().ensureSubscription();
    }

    void send(long[] unsubscribe, long[] subscribe, long token) {
      requests.sendNext(new Request(unsubscribe, subscribe, token, "test", false));
    }

    Update next() {
      Update update =
          updates.request(1).expectNext(scala.concurrent.duration.Duration.create(30, SECONDS));
      Arrays.stream(update.available()).forEach(ad -> cache.put(ad, Status.AVAILABLE));
      Arrays.stream(update.exhausted()).forEach(ad -> cache.put(ad, Status.EXHAUSTED));
      Arrays.stream(update.error()).forEach(ad -> cache.put(ad, Status.ERROR));
      return update;
    }

    /** Reads up to the token, and returns how many statuses came. */
    int readTo(long token) {
      int statuses = 0;
      for (int read = 0; read < 300 + statuses; read++) {
        Update update = next();
        statuses += update.size();
        if (update.syncToken() >= token) {
          return statuses;
        }
      }
      throw new AssertionError("token " + token + " never came");
    }

    int sync(long token, long... subscribe) {
      send(NONE, subscribe, token);
      return readTo(token);
    }

    Throwable awaitEnd() {
      return updates.expectError();
    }
  }
}
