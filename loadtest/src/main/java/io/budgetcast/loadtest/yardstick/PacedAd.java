package io.budgetcast.loadtest.yardstick;

import io.budgetcast.server.budget.Budget;
import io.budgetcast.server.budget.Curve;
import io.budgetcast.server.budget.Day;
import io.budgetcast.server.budget.Field;
import java.time.Instant;
import java.time.LocalDate;
import java.time.ZoneId;
import java.time.ZonedDateTime;
import java.util.Arrays;
import java.util.Map;
import java.util.stream.IntStream;

/**
 * An evenly paced ad, and the demand for it. Times are seconds since its origin.
 *
 * @param origin the epoch millisecond at which it is given its budget
 * @param late for how long its flight has been running by then
 * @param seconds until its flight ends
 * @param events how many its plan buys in an average minute
 * @param demand how many times its plan it could spend, apart from bursts
 */
public record PacedAd(
    long adId,
    long origin,
    ZoneId zone,
    double late,
    double seconds,
    Curve curve,
    double events,
    double demand,
    Shape shape) {
  static final String CURVE = "week";
  static final double MEAN_PRICE = 2000;

  /** A whole day, which may have 23 or 25 hours. */
  public static PacedAd on(
      LocalDate date, ZoneId zone, Curve curve, double events, double demand, Shape shape) {
    Day day = Day.on(date, zone);
    return new PacedAd(
        shape.seed(),
        day.start(),
        zone,
        0,
        (day.end() - day.start()) / 1000.0,
        curve,
        events,
        demand,
        shape);
  }

  /** The same, but it gets its budget only after so many seconds. */
  public PacedAd startingAfter(double delay) {
    return new PacedAd(
        adId, millis(delay), zone, late + delay, seconds - delay, curve, events, demand, shape);
  }

  long cap() {
    return (long) (events * seconds / 60 * MEAN_PRICE);
  }

  Budget budget() {
    return VirtualDay.budget(
        adId,
        Map.of(
            Field.TOTAL, cap(),
            Field.STARTS_AT, millis(-late),
            Field.ENDS_AT, millis(seconds),
            Field.TIME_ZONE, zone.getId(),
            Field.PACING, "even",
            Field.CURVE, curve.equals(Curve.FLAT) ? Curve.FLAT_NAME : CURVE));
  }

  long millis(double time) {
    return origin + Math.round(time * 1000);
  }

  /** The curve's weight then, read off the zone's clocks without the server's help. */
  double weightAt(double time) {
    ZonedDateTime clock = Instant.ofEpochMilli(millis(time)).atZone(zone);
    return curve.weights().get((clock.getDayOfWeek().getValue() - 1) * 24 + clock.getHour());
  }

  /** What it should spend in each minute. */
  double[] plan() {
    double[] weights =
        IntStream.range(0, (int) (seconds / 60))
            .mapToDouble(minute -> weightAt(minute * 60.0 + 30))
            .toArray();
    double sum = Arrays.stream(weights).sum();
    return Arrays.stream(weights).map(weight -> cap() * weight / sum).toArray();
  }
}
