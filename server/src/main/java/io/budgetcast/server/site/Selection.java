package io.budgetcast.server.site;

import com.google.common.collect.Iterables;
import io.budgetcast.server.ledger.Dataset;
import io.budgetcast.server.ledger.Datasets;
import io.budgetcast.server.limit.Refusal;
import io.budgetcast.server.store.Health;
import io.budgetcast.server.store.SiteStore;
import io.budgetcast.server.time.Ticker;
import io.micrometer.core.instrument.Counter;
import io.micrometer.core.instrument.Gauge;
import io.micrometer.core.instrument.MeterRegistry;
import java.time.Duration;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.CompletionException;
import java.util.concurrent.CompletionStage;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.BooleanSupplier;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;
import org.slf4j.event.Level;

/** The dataset that this replica relies on at present. */
public final class Selection implements Datasets {
  private static final Logger log = LoggerFactory.getLogger(Selection.class);

  private final SiteSettings settings;
  private final Membership membership;
  private final SiteStore store;
  private final BooleanSupplier redisDown;
  private final Ticker ticker;
  private final Chooser chooser;
  private final Counter switches;
  private SiteStore.Fleet fleet = new SiteStore.Fleet(Map.of(), Map.of());
  private volatile Choice choice;

  /**
   * For each fallback, when this replica last saw it publish. A site that refuses spend does not.
   */
  private final Map<String, Long> countingAt = new ConcurrentHashMap<>();

  private final long longAgo;

  public Selection(
      SiteSettings settings,
      Membership membership,
      SiteStore store,
      BooleanSupplier redisDown,
      Ticker ticker,
      MeterRegistry registry) {
    this.settings = settings;
    this.membership = membership;
    longAgo = ticker.nanos() - Duration.ofDays(1).toNanos();
    this.store = store;
    this.redisDown = redisDown;
    this.ticker = ticker;
    chooser = new Chooser(settings);
    choice = new Choice(settings.name(), Choice.Reason.OWN);
    switches =
        Counter.builder("budgetcast.dataset.switches")
            .description("Changes of the site whose dataset is relied on")
            .register(registry);
    for (String site : Iterables.concat(List.of(settings.name()), settings.fallbacks())) {
      for (Choice.Reason reason : Choice.Reason.values()) {
        if (reason == Choice.Reason.PINNED
            || (reason == Choice.Reason.OWN) == site.equals(settings.name())) {
          Choice possible = new Choice(site, reason);
          Gauge.builder("budgetcast.dataset", () -> choice.equals(possible) ? 1 : 0)
              .description("1 for the dataset that is relied on, and the reason")
              .tags("site", site, "reason", reason.name().toLowerCase(Locale.ROOT))
              .register(registry);
        }
      }
    }
  }

  /**
   * Reads all healths and chooses. It blocks, and returns whether the dataset is another than
   * before.
   */
  public boolean refresh() {
    try {
      SiteStore.Fleet before = fleet;
      fleet = store.read().toCompletableFuture().join();
      fleet
          .healths()
          .forEach(
              (site, health) -> {
                Health last = before.healths().get(site);
                // Clocks are compared only at the first look, when there is no change to go by.
                if (last == null
                    ? ticker.epochMillis() - health.publishedAt() <= settings.behindBy().toMillis()
                    : last.publishedAt() != health.publishedAt()) {
                  countingAt.put(site, ticker.nanos());
                }
              });
    } catch (CompletionException e) {
      log.debug("The healths could not be read, and grow old meanwhile", e);
    }
    Choice before = choice;
    choice = chooser.choose(fleet, redisDown.getAsBoolean(), ticker.epochMillis());
    boolean switched = !choice.site().equals(before.site());
    if (!choice.equals(before)) {
      log.atLevel(onOwn() ? Level.INFO : Level.WARN)
          .log("Relying on the dataset of site {}: {}", choice.site(), choice.reason().words());
    }
    switches.increment(switched ? 1 : 0);
    return switched;
  }

  /**
   * Takes effect on each replica of the site at its next refresh. Throws {@link
   * IllegalArgumentException}.
   */
  public CompletionStage<Void> pin(String dataset) {
    if (settings.fallbacks().isEmpty()) {
      throw new Refusal(
          Refusal.Kind.NOT_CONFIGURED,
          "this site has no other dataset; see budgetcast.site.fallbacks");
    }
    if (!dataset.isEmpty() && !dataset.equals(own()) && !fallbacks().contains(dataset)) {
      throw new IllegalArgumentException("site must be " + own() + " or one of " + fallbacks());
    }
    return store.pin(own(), dataset);
  }

  public Choice choice() {
    return choice;
  }

  @Override
  public String own() {
    return settings.name();
  }

  @Override
  public List<String> fallbacks() {
    return settings.fallbacks();
  }

  @Override
  public List<Dataset> counted() {
    return membership.counted();
  }

  @Override
  public Optional<String> incomplete() {
    return membership.incomplete();
  }

  @Override
  public long chosenCountingAt() {
    return countingAt.getOrDefault(chosen(), longAgo);
  }

  @Override
  public String chosen() {
    return choice.site();
  }
}
