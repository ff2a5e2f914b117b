package io.budgetcast.loadtest.yardstick;

import com.google.common.primitives.Doubles;
import java.util.Locale;
import java.util.Map;
import java.util.stream.Collectors;
import java.util.stream.IntStream;

/** Draws each minute's spend against the plan, with one panel for each run. */
final class PacingPlot {
  private static final int WIDTH = 720;
  private static final int PANEL = 110;
  private static final int TITLE = 26;

  /** A panel is this many times as high as the plan's peak. */
  private static final double HEADROOM = 2;

  private PacingPlot() {}

  static String svg(Map<String, PacedRun> runs) {
    int height = runs.size() * (PANEL + TITLE) + TITLE;
    StringBuilder svg = new StringBuilder();
    svg.append(
        String.format(
            Locale.ROOT,
            "<svg xmlns='http://www.w3.org/2000/svg' viewBox='0 0 %d %d' font-family='sans-serif' font-size='13'>%n"
                + "<rect width='100%%' height='100%%' fill='white'/>%n",
            WIDTH,
            height));
    int bottom = 0;
    for (Map.Entry<String, PacedRun> each : runs.entrySet()) {
      PacedRun run = each.getValue();
      double top = HEADROOM * Doubles.max(run.plan());
      bottom += TITLE + PANEL;
      svg.append(
              String.format(
                  Locale.ROOT,
                  "<text x='4' y='%d'>%s: %.1f%% off in an average minute</text>%n",
                  bottom - PANEL - 6,
                  each.getKey(),
                  run.slotError()))
          .append(line(run.spend(), top, bottom, "stroke='#2a7ab9' stroke-width='0.6'"))
          .append(line(run.plan(), top, bottom, "stroke='black' stroke-width='1'"));
    }
    return svg.append(
            String.format(
                Locale.ROOT,
                "<text x='4' y='%d' fill='#555'>One day from midnight. Black is the plan, and blue the spend of each minute, cut off at twice the plan's peak.</text>%n</svg>%n",
                height - 8))
        .toString();
  }

  private static String line(double[] values, double top, int bottom, String style) {
    return IntStream.range(0, values.length)
        .mapToObj(
            minute ->
                String.format(
                    Locale.ROOT,
                    "%.1f,%.0f",
                    (double) WIDTH * minute / values.length,
                    bottom - PANEL * Math.min(1, values[minute] / top)))
        .collect(Collectors.joining(" ", "<polyline fill='none' " + style + " points='", "'/>\n"));
  }
}
