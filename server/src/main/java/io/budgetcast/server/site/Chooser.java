package io.budgetcast.server.site;

import io.budgetcast.server.store.Health;
import io.budgetcast.server.store.SiteStore;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.Function;
import java.util.function.Predicate;

/**
 * Decides, from one look at the fleet after another, whose dataset to rely on. docs/sites.md has
 * the table.
 */
final class Chooser {
  private static final long WINDOW = 60_000;

  /** The time that an event has to be forwarded and flushed before its absence counts. */
  private static final long IN_TRANSIT = 3_000;

  /** Fewer events than this make no percentage. */
  private static final int FEWEST_MISSING = 20;

  private final SiteSettings settings;
  private Choice choice;
  private long lastBehindAt;

  Chooser(SiteSettings settings) {
    this.settings = settings;
    choice = new Choice(settings.name(), Choice.Reason.OWN);
  }

  Choice choose(SiteStore.Fleet fleet, boolean redisDown, long now) {
    choice = next(fleet, redisDown, now);
    return choice;
  }

  private Choice next(SiteStore.Fleet fleet, boolean redisDown, long now) {
    String own = settings.name();
    String pin = fleet.pins().getOrDefault(own, "");
    if (pin.equals(own) || settings.fallbacks().contains(pin)) {
      return new Choice(pin, Choice.Reason.PINNED);
    }
    Function<String, Health> health = site -> fleet.healths().getOrDefault(site, Health.NONE);
    List<String> alive =
        settings.fallbacks().stream()
            .filter(
                site -> now - health.apply(site).publishedAt() <= settings.behindBy().toMillis())
            .toList();
    boolean away = choice.reason() != Choice.Reason.PINNED && !choice.site().equals(own);

    // Coming back takes half the distance of leaving, so that a site near a threshold does not
    // flap.
    Map<String, Choice.Reason> ahead = new LinkedHashMap<>();
    for (String site : alive) {
      (redisDown
              ? Optional.of(Choice.Reason.REDIS_DOWN)
              : lead(health.apply(site), health.apply(own), away ? 0.5 : 1, now))
          .ifPresent(reason -> ahead.put(site, reason));
    }
    if (ahead.isEmpty()) {
      boolean stay =
          away
              && alive.contains(choice.site())
              && now - lastBehindAt < settings.returnAfter().toMillis();
      return stay ? choice : new Choice(own, Choice.Reason.OWN);
    }
    lastBehindAt = now;
    Predicate<String> unsurpassed =
        site ->
            alive.stream()
                .allMatch(other -> lead(health.apply(other), health.apply(site), 1, now).isEmpty());
    String best =
        away
                && alive.contains(choice.site())
                && (unsurpassed.test(choice.site())
                    || ahead.keySet().stream().noneMatch(unsurpassed))
            ? choice.site()
            : ahead.keySet().stream()
                .filter(unsurpassed)
                .findFirst()
                .orElse(ahead.keySet().iterator().next());
    return new Choice(best, ahead.getOrDefault(best, choice.reason()));
  }

  /** In what way one dataset is ahead of another, by that share of the thresholds. */
  private Optional<Choice.Reason> lead(Health one, Health other, double share, long now) {
    // After a silence, the first event is far newer than all others wherever it arrives first.
    boolean hadTime =
        now - one.newestAt() > IN_TRANSIT
            || one.events(other.newestAt() + 1000, now - IN_TRANSIT) > 0;
    if (one.newestAt() - other.newestAt() > share * (double) settings.behindBy().toMillis()
        && hadTime) {
      return Optional.of(Choice.Reason.NEWER);
    }
    // Both are counted over the same minute, which ends where both have been flushed.
    long end = Math.max(now - IN_TRANSIT, Math.min(one.publishedAt(), other.publishedAt())) - 500;
    long counted = other.events(end - WINDOW, end);
    long missing = one.events(end - WINDOW, end) - counted;
    return missing >= share * FEWEST_MISSING
            && missing > share * (double) counted * settings.behindPercent() / 100
        ? Optional.of(Choice.Reason.MORE)
        : Optional.empty();
  }
}
