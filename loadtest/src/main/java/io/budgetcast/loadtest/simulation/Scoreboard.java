package io.budgetcast.loadtest.simulation;

import io.gatling.commons.stats.KO$;
import io.gatling.commons.stats.OK$;
import io.gatling.core.stats.StatsEngine;
import io.gatling.javaapi.core.ActionBuilder;
import java.util.concurrent.CompletableFuture;
import org.jspecify.annotations.Nullable;
import scala.Option;

/**
 * Enters engines' observations into Gatling's report. As an action it only picks up the way there.
 */
final class Scoreboard implements ActionBuilder {
  static final String SNAPSHOT = "time to snapshot";
  static final String CHANGE = "change to engine";
  static final String CHECK = "statuses checked";

  private final CompletableFuture<StatsEngine> stats = new CompletableFuture<>();

  @Override
  public io.gatling.core.action.builder.ActionBuilder asScala() {
    return (context, next) -> {
      stats.complete(context.coreComponents().statsEngine());
      return next;
    };
  }

  /** Records something that began at that time and ends now, as failed if there is a fault. */
  void record(String what, long beganMillis, @Nullable String fault) {
    stats
        .join()
        .logResponse(
            "engines",
            scala.collection.immutable.List$.MODULE$.empty(),
            what,
            beganMillis,
            System.currentTimeMillis(),
            fault == null ? OK$.MODULE$ : KO$.MODULE$,
            Option.empty(),
            Option.apply(fault));
  }
}
