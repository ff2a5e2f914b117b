package io.budgetcast.loadtest.bench;

import com.google.common.collect.Lists;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.stream.IntStream;

/**
 * One measure of several contenders, who take turns in changing order. So a slow minute of the
 * machine does not fall on one of them alone.
 */
final class Alternation {
  static final int RUNS = Integer.getInteger("runs", 3);

  private final Map<String, List<Double>> values = new LinkedHashMap<>();

  /** Each contender once for each run, and every other run backwards. */
  <T> List<T> turns(List<T> contenders) {
    return IntStream.range(0, RUNS)
        .mapToObj(run -> run % 2 == 0 ? contenders : Lists.reverse(contenders))
        .flatMap(List::stream)
        .toList();
  }

  void add(String who, double value) {
    System.out.printf("    %s: %s%n", who, Result.number(value));
    values.computeIfAbsent(who, unused -> new ArrayList<>()).add(value);
  }

  void report(Result result, String measure, String unit) {
    values.forEach((who, each) -> result.add(measure, who, Spread.of(each).median(), unit));
  }

  List<String> others(String who) {
    return values.keySet().stream().filter(other -> !other.equals(who)).toList();
  }

  Spread of(String who) {
    return Spread.of(Objects.requireNonNull(values.get(who)));
  }

  /** The first over the second, within each run. */
  Spread ratio(String who, String other) {
    List<Double> above = Objects.requireNonNull(values.get(who));
    List<Double> below = Objects.requireNonNull(values.get(other));
    return Spread.of(
        IntStream.range(0, above.size()).mapToObj(run -> above.get(run) / below.get(run)).toList());
  }
}
