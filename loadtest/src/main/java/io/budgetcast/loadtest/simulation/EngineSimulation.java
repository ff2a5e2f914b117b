package io.budgetcast.loadtest.simulation;

import static io.gatling.javaapi.core.CoreDsl.atOnceUsers;
import static io.gatling.javaapi.core.CoreDsl.details;
import static io.gatling.javaapi.core.CoreDsl.global;
import static io.gatling.javaapi.core.CoreDsl.nothingFor;
import static io.gatling.javaapi.core.CoreDsl.rampUsers;
import static io.gatling.javaapi.core.CoreDsl.scenario;

import io.gatling.javaapi.core.CoreDsl;
import io.gatling.javaapi.core.PopulationBuilder;
import io.gatling.javaapi.core.Session;
import io.gatling.javaapi.core.Simulation;
import java.time.Duration;
import java.util.List;
import java.util.Objects;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.Consumer;
import java.util.function.Function;
import java.util.stream.IntStream;

/**
 * The four shapes of load. Each is groups of engines that come at some time and stay for some time.
 */
public final class EngineSimulation extends Simulation {
  private static final Duration TURN = Duration.ofMillis(250);
  private static final String ENGINE = "engine";

  private final World world = Simulate.WORLD.join();
  private final Plan plan = world.plan();
  private final Scoreboard scoreboard = new Scoreboard();
  private final AtomicInteger seeds = new AtomicInteger();

  public EngineSimulation() {
    setUp(groups())
        .assertions(
            global().failedRequests().count().is(0L),
            details(Scoreboard.CHECK).successfulRequests().count().gt(0L),
            details(Scoreboard.CHANGE).responseTime().max().lte((int) plan.slowest().toMillis()),
            details(Scoreboard.SNAPSHOT).responseTime().percentile(99).lte(10_000));
  }

  @Override
  public void before() {
    world.start();
  }

  private List<PopulationBuilder> groups() {
    Duration length = plan.length();
    Duration third = length.dividedBy(3);
    int all = plan.engines();
    return switch (plan.shape()) {
      case SOAK -> List.of(group("engines", all, Duration.ZERO, Duration.ofSeconds(5), length));
      // Each tenth runs while a sine-shaped day is above its level.
      case CURVE ->
          IntStream.range(0, 10)
              .mapToObj(
                  level -> {
                    Duration from =
                        Duration.ofMillis(
                            (long)
                                (length.toMillis() * Math.acos(1 - level / 5.0) / (2 * Math.PI)));
                    return group(
                        "tenth " + (level + 1),
                        all / 10,
                        from,
                        Duration.ofSeconds(1),
                        length.minus(from.multipliedBy(2)));
                  })
              .toList();
      case STORM ->
          IntStream.range(0, 3)
              .mapToObj(
                  wave ->
                      group(
                          "wave " + (wave + 1),
                          all,
                          third.multipliedBy(wave),
                          Duration.ZERO,
                          third))
              .toList();
      case ROLLOUT ->
          List.of(
              group("old", all / 2, Duration.ZERO, Duration.ZERO, third.multipliedBy(2)),
              group("new", all / 2, third, third.dividedBy(4), third.multipliedBy(2)));
    };
  }

  private PopulationBuilder group(
      String name, int engines, Duration from, Duration ramp, Duration stay) {
    return scenario(name)
        .exec(scoreboard)
        .exec(
            session ->
                session.set(
                    ENGINE, new SimulatedEngine(world, scoreboard, seeds.incrementAndGet())))
        .during(stay)
        .on(CoreDsl.pause(TURN).exec(each(SimulatedEngine::serve)))
        .exec(each(SimulatedEngine::close))
        .injectOpen(
            nothingFor(from),
            ramp.isZero() ? atOnceUsers(engines) : rampUsers(engines).during(ramp));
  }

  private static Function<Session, Session> each(Consumer<SimulatedEngine> step) {
    return session -> {
      step.accept(Objects.requireNonNull(session.<SimulatedEngine>get(ENGINE)));
      return session;
    };
  }
}
