package io.budgetcast.integration.promise;

import io.micrometer.core.instrument.Meter;
import io.micrometer.core.instrument.MeterRegistry;
import java.util.Locale;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** Describes metrics by name, type, labels and the labels' values, which alerts select by. */
final class MetricsSurface {
  private static final Pattern TYPE = Pattern.compile("(?m)^# TYPE (budgetcast_\\w+) (\\w+)$");
  private static final Pattern SERIES = Pattern.compile("(?m)^(budgetcast_\\w+)\\{(.*)} \\S+$");
  private static final Pattern LABEL = Pattern.compile("(\\w+)=\"([^\"]*)\"");

  private MetricsSurface() {}

  /** Takes Prometheus' text. The metrics of the JVM are Micrometer's, and are left out. */
  static Surface ofScrape(String text) {
    Surface surface = new Surface();
    TYPE.matcher(text)
        .results()
        .forEach(type -> surface.offer(type.group(1), "is a " + type.group(2)));
    for (Matcher series = SERIES.matcher(text); series.find(); ) {
      for (Matcher label = LABEL.matcher(series.group(2)); label.find(); ) {
        surface.offer(series.group(1), "label " + label.group(1) + "=" + label.group(2));
      }
    }
    return surface;
  }

  static Surface of(MeterRegistry registry) {
    Surface surface = new Surface();
    for (Meter meter : registry.getMeters()) {
      Meter.Id id = meter.getId();
      surface.offer(id.getName(), "is a " + id.getType().name().toLowerCase(Locale.ROOT));
      id.getTags()
          .forEach(
              tag -> surface.offer(id.getName(), "label " + tag.getKey() + "=" + tag.getValue()));
    }
    return surface;
  }
}
