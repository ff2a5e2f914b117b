package io.budgetcast.loadtest.bench;

import com.google.gson.Gson;
import java.io.IOException;
import java.nio.file.DirectoryStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.Collectors;

/** Keeps each row's latest result in a folder, and makes a table and a chart of them. */
final class Report {
  private static final int LINE = 20;
  private static final int BARS_AT = 150;
  private static final int LONGEST_BAR = 430;

  private final Path folder;

  Report(Path folder) throws IOException {
    this.folder = Files.createDirectories(folder);
  }

  void save(Result result) throws IOException {
    Files.writeString(folder.resolve("row-" + result.row + ".json"), new Gson().toJson(result));
  }

  Path write() throws IOException {
    List<Result> results = new ArrayList<>();
    try (DirectoryStream<Path> files = Files.newDirectoryStream(folder, "row-*.json")) {
      for (Path file : files) {
        results.add(new Gson().fromJson(Files.readString(file), Result.class));
      }
    }
    results.sort(Comparator.comparingInt(result -> result.row));
    Files.writeString(folder.resolve("table.md"), table(results));
    Files.writeString(
        folder.resolve("chart.svg"),
        chart(results.stream().filter(result -> result.row <= 4).toList()));
    return folder;
  }

  private static Map<String, List<Result.Figure>> byMeasure(Result result) {
    return result.figures.stream()
        .collect(
            Collectors.groupingBy(Result.Figure::measure, LinkedHashMap::new, Collectors.toList()));
  }

  private static String table(List<Result> results) {
    StringBuilder table =
        new StringBuilder("| Row | Work | Measured | Target |\n|---|---|---|---|\n");
    for (Result result : results) {
      String measured =
          byMeasure(result).entrySet().stream()
              .map(
                  measure ->
                      measure.getKey()
                          + ": "
                          + measure.getValue().stream()
                              .map(
                                  figure ->
                                      figure.who()
                                          + " "
                                          + Result.number(figure.value())
                                          + " "
                                          + figure.unit())
                              .collect(Collectors.joining("; ")))
              .collect(Collectors.joining("<br>"));
      String targets =
          result.targets.stream().map(Result.Target::describe).collect(Collectors.joining("<br>"));
      table
          .append("| ")
          .append(String.join(" | ", "" + result.row, result.work, measured, targets))
          .append(" |\n");
    }
    return table.toString();
  }

  /** A panel for the first measure of each row, on a linear scale of its own. */
  private static String chart(List<Result> results) {
    StringBuilder panels = new StringBuilder();
    int y = LINE / 2;
    for (Result result : results) {
      List<Result.Figure> figures = byMeasure(result).values().iterator().next();
      double most = figures.stream().mapToDouble(Result.Figure::value).max().orElseThrow();
      y += LINE;
      panels.append(
          "<text x='10' y='%d' font-weight='bold'>%s (%s)</text>%n"
              .formatted(y, result.work, figures.get(0).measure()));
      for (Result.Figure figure : figures) {
        y += LINE;
        long width = Math.max(1, Math.round(LONGEST_BAR * figure.value() / most));
        panels.append(
            "<text x='%d' y='%d' text-anchor='end'>%s</text><rect x='%d' y='%d' width='%d' height='14' fill='%s'/><text x='%d' y='%d'>%s %s</text>%n"
                .formatted(
                    BARS_AT - 8,
                    y,
                    figure.who(),
                    BARS_AT,
                    y - 12,
                    width,
                    figure.who().equals("Budgetcast") ? "#1f6feb" : "#9aa4af",
                    BARS_AT + width + 6,
                    y,
                    Result.number(figure.value()),
                    figure.unit()));
      }
      y += LINE / 2;
    }
    return "<svg xmlns='http://www.w3.org/2000/svg' width='720' height='%d' font-family='sans-serif' font-size='12'>%n<title>Budgetcast beside its peers; shorter is better</title>%n<rect width='720' height='%d' fill='white'/>%n%s</svg>%n"
        .formatted(y + LINE / 2, y + LINE / 2, panels);
  }
}
